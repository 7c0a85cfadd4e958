# hunt finds each bug of solution_helper.c, and shrinks it. The time that
# this takes is in bench/judge_bench.sh.
. "$SF_ROOT/tests/tools/judge/lib.sh"

# finds BUG MOST_LINES [OPTIONS...]
finds() {
    local bug=$1 most=$2 lines
    shift 2
    BUG=$bug judge 1 hunt --save "$bug" "$@" -- "$SOLUTION"
    lines=$(count_lines "$bug")
    [ "$lines" -le "$most" ] || fail "$bug took $lines lines:"$'\n'"$(cat out)"
    BUG=$bug judge 1 run "$bug" "$@" -- "$SOLUTION"
    judge 0 run "$bug" -- "$SOLUTION"
}

test_each_classic_bug() {
    local bug bugs
    bugs=$(BUG=list "$SOLUTION" | grep -v 'hang-when-full\|one-inode-block')
    [ "$(wc -l <<<"$bugs")" -ge 10 ]
    for bug in $bugs; do
        finds "$bug" 12
    done
}

test_a_hang() {
    BUG=hang-when-full judge 1 hunt --time-limit 0.3 -- "$SOLUTION"
    has out 'Time Limit Exceeded'
    judge 0 run hunt-cases -- "$SOLUTION"
}

test_a_bug_that_needs_65_files() {
    finds one-inode-block 70
}

test_nothing_in_the_sound_version() {
    judge 0 hunt -- "$SOLUTION"
    equal "$(cat out)" 'no difference in 300 scripts of seed 1'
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
