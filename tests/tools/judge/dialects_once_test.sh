# Judging by behaviour: each kind of fault, in one dialect. dialects_slow_test.sh has every kind
# in every dialect, and more sound solutions.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_a_sound_solution_that_no_course_has() {
    is_sound reworded 'chatty root-inode few-inodes' "FS1920 layout, first inode 1, 'rm' deletes, 'size' gives"
}

test_faults_in_simplefs() {
    export DIALECT=simplefs
    finds_by_behaviour too-many-inodes 'counts 138 inodes, but its table has room for 128' "$SISTER"
    export CHOICES='large-table few-inodes'
    finds_by_behaviour sixth-block-crash 'the first byte that needs the indirect block' "$SISTER"
    finds_by_behaviour format-needs-magic '"format failed!"' "$SISTER"
}

test_faults_in_sfssh() {
    export DIALECT=sfssh CHOICES=existing-image
    finds_by_behaviour exact-multiple "the file's size is an exact multiple of the block size" "$SISTER"
    finds_by_behaviour mount-fails '"mount failed!"' "$SISTER"
}

test_faults_in_six_direct() {
    export DIALECT=six-direct
    finds_by_behaviour appends 'as if the copy were appended to the file' "$SISTER"
    finds_by_behaviour frees-block-0 'the superblock has been overwritten' "$SISTER"
}

test_a_fault_in_fs1920() {
    finds_by_behaviour stops-at-zero "that is the file's first zero byte" "$SOLUTION" --by behaviour
}

# Both files of the failing script could become one, which fails too, but for the other reason.
test_one_fault_does_not_shrink_into_another() {
    DIALECT=six-direct BUG='appends first-block-shared' judge 1 hunt -- "$SISTER"
    has out "the check of 'small files' fails"
    lacks out appended
}

run_tests
