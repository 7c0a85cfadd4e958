# Judging by behaviour, in every dialect: sound solutions pass whatever they choose, and each
# kind of fault is found. The time that this takes is in bench/judge_bench.sh.
. "$SF_ROOT/tests/tools/judge/lib.sh"

# sound DIALECT CHOICES DESCRIPTION
sound() {
    DIALECT=$1 CHOICES=$2 judge 0 hunt --runs 10 -- "$SISTER"
    has err "judging by behaviour: $3"
}

test_sound_solutions_of_the_courses() {
    sound simplefs large-table "SimpleFS layout, first inode 1, 'delete' deletes, 'getsize' gives a size"
    sound sfssh existing-image "SimpleFS layout, first inode 0, 'remove' deletes, 'stat' gives a size"
    sound six-direct cuts "six direct layout, first inode 0, 'delete' deletes, 'getsize' gives a size"
    judge 0 hunt --runs 10 --by behaviour -- "$SOLUTION"
    judge 0 hunt --runs 10 -- sf-1920
    has err 'judging by behaviour: FS1920 layout'
}

test_sound_solutions_that_no_course_has() {
    sound reworded 'chatty highest-inode highest-block exit-status' "FS1920 layout, first inode 255, 'rm' deletes, 'size' gives"
    sound terse 'chatty next-inode all-or-nothing inode-first' "SimpleFS layout, first inode 1, 'remove' deletes, 'getsize' gives"
    sound six-direct 'chatty random-inode quarter-table' 'six direct layout, inodes at random'
    sound other-inodes '' 'unknown layout'
    DIALECT=reworded CHOICES='needs-quit fixed-table' judge 0 assess --output-limit 1M -- "$SISTER"
}

# finds BUG EXPLANATION PROGRAM [OPTIONS...]
finds() {
    local bug=$1 explanation=$2 program=$3
    shift 3
    rm -rf found
    BUG=$bug judge 1 hunt --save found "$@" -- "$program"
    has out "$explanation"
    [ "$(count_lines found)" -le 14 ] || fail "$bug took too many lines:"$'\n'"$(cat out)"
    BUG=$bug judge 1 run found -- "$program"
    judge 0 run found -- "$program"
}

finds_the_common_faults() {
    finds second-chunk 'that is the first byte of the second fs_write' "$@"
    finds exact-multiple "the file's size is an exact multiple of the block size" "$@"
    finds stops-at-zero "that is the file's first zero byte" "$@"
    finds appends 'as if the copy were appended to the file' "$@"
    finds sixth-block-crash 'the script copies 20,481 bytes in' "$@"
    finds mount-fails '"mount failed!"' "$@"
    finds format-needs-magic '"format failed!"' "$@"
}

test_faults_in_simplefs() { DIALECT=simplefs finds_the_common_faults "$SISTER"; }
test_faults_in_sfssh() { DIALECT=sfssh finds_the_common_faults "$SISTER"; }
test_faults_in_six_direct() { DIALECT=six-direct finds_the_common_faults "$SISTER"; }
test_faults_in_fs1920() { finds_the_common_faults "$SOLUTION" --by behaviour; }

test_faults_under_debugging_lines() {
    export DIALECT=reworded CHOICES='chatty next-inode'
    finds size-of-deleted 'size must fail; it gave a size' "$SISTER"
    finds blocks-not-freed 'counting those of deleted files' "$SISTER"
}

test_a_hang() {
    export DIALECT=six-direct
    BUG=hang-when-full judge 1 hunt --time-limit 0.3 -- "$SISTER"
    has out 'the program hangs'
    judge 0 run hunt-cases -- "$SISTER"
}

run_tests
