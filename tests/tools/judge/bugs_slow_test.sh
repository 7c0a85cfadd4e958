# hunt finds each bug of solution_helper.c, and shrinks it. The time that this takes is in
# bench/judge_bench.sh.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_each_classic_bug() {
    local bug bugs
    bugs=$(BUG=list "$SOLUTION" | grep -v 'hang-when-full\|one-inode-block')
    [ "$(wc -l <<<"$bugs")" -ge 10 ]
    for bug in $bugs; do
        finds_by_transcript "$bug" 12
    done
}

test_a_bug_that_needs_65_files() {
    finds_by_transcript one-inode-block 70
}

test_nothing_in_the_sound_version() {
    judge 0 hunt -- "$SOLUTION"
    equal "$(cat out)" 'no difference in 300 scripts of seed 1'
    test ! -e hunt-cases
}

run_tests
