# hunt by transcript, on a few bugs of solution_helper.c. bugs_slow_test.sh has them all.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_a_classic_bug() {
    finds_by_transcript lost-14th-block 12
}

test_a_hang() {
    BUG=hang-when-full judge 1 hunt --time-limit 0.3 -- "$SOLUTION"
    has out 'Time Limit Exceeded'
    judge 0 run hunt-cases -- "$SOLUTION"
}

test_nothing_in_the_sound_version() {
    judge 0 hunt --runs 30 -- "$SOLUTION"
    equal "$(cat out)" 'no difference in 30 scripts of seed 1'
    test ! -e hunt-cases
}

test_a_seed_picks_the_scripts() {
    local seed
    for seed in 7 7 8; do
        : >log
        judge 0 hunt --seed $seed --runs 3 -- sh -c "tee -a $PWD/log | '$SOLUTION' \$@" sh
        cksum <log >>sums
    done
    equal "$(uniq -c sums | awk '{ print $1 }' | xargs)" '2 1'
}

run_tests
