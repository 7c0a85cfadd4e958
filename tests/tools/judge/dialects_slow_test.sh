# Judging by behaviour, in every dialect: sound solutions pass whatever they choose, and each
# kind of fault is found. The time that this takes is in bench/judge_bench.sh.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_sound_solutions_of_the_courses() {
    is_sound simplefs large-table "SimpleFS layout, first inode 1, 'delete' deletes, 'getsize' gives a size"
    is_sound sfssh existing-image "SimpleFS layout, first inode 0, 'remove' deletes, 'stat' gives a size"
    is_sound six-direct cuts "six direct layout, first inode 0, 'delete' deletes, 'getsize' gives a size"
    judge 0 hunt --runs 10 --by behaviour -- "$SOLUTION"
    judge 0 hunt --runs 10 -- sf-1920
    has err 'judging by behaviour: FS1920 layout'
}

test_sound_solutions_that_no_course_has() {
    is_sound reworded 'chatty highest-inode highest-block exit-status' "FS1920 layout, first inode 255, 'rm' deletes, 'size' gives"
    is_sound terse 'chatty next-inode all-or-nothing inode-first' "SimpleFS layout, first inode 1, 'remove' deletes, 'getsize' gives"
    is_sound six-direct 'chatty random-inode quarter-table' 'six direct layout, inodes at random'
    is_sound other-inodes '' 'unknown layout'
    is_sound terse 'root-inode few-inodes' "SimpleFS layout, first inode 1, 'remove' deletes"
    is_sound reworded 'root-inode few-inodes' "FS1920 layout, first inode 1, 'rm' deletes"
    DIALECT=reworded CHOICES='needs-quit fixed-table' judge 0 assess --output-limit 1M -- "$SISTER"
}

finds_the_common_faults() {
    finds_by_behaviour second-chunk 'that is the first byte of the second fs_write' "$@"
    finds_by_behaviour exact-multiple "the file's size is an exact multiple of the block size" "$@"
    finds_by_behaviour stops-at-zero "that is the file's first zero byte" "$@"
    finds_by_behaviour appends 'as if the copy were appended to the file' "$@"
    finds_by_behaviour sixth-block-crash 'the script copies 20,481 bytes in' "$@"
    finds_by_behaviour mount-fails '"mount failed!"' "$@"
    finds_by_behaviour format-needs-magic '"format failed!"' "$@"
}

test_faults_in_simplefs() { DIALECT=simplefs finds_the_common_faults "$SISTER"; }
test_faults_in_sfssh() { DIALECT=sfssh finds_the_common_faults "$SISTER"; }
test_faults_in_six_direct() { DIALECT=six-direct finds_the_common_faults "$SISTER"; }
test_faults_in_fs1920() { finds_the_common_faults "$SOLUTION" --by behaviour; }

test_faults_under_debugging_lines() {
    export DIALECT=reworded CHOICES='chatty next-inode'
    finds_by_behaviour size-of-deleted 'size must fail; it gave a size' "$SISTER"
    finds_by_behaviour blocks-not-freed 'counting those of deleted files' "$SISTER"
}

test_a_hang() {
    export DIALECT=six-direct
    BUG=hang-when-full judge 1 hunt --time-limit 0.3 -- "$SISTER"
    has out 'the program hangs'
    judge 0 run hunt-cases -- "$SISTER"
}

run_tests
