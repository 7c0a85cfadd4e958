# Programs written for the course link to libfs.a with nothing but -pthread, and
# print the course's transcripts.
. "$SF_ROOT/tests/tools/judge/lib.sh"

HERE=$SF_ROOT/tests/tools/judge

test_a_students_fs_over_our_disk() {
    need cc nm
    cc -I"$SF_ROOT" "$HERE/solution_helper.c" "$HERE/course_shell.c" "$SF_BIN/libfs.a" -pthread -o shell
    nm shell >symbols
    has symbols ' T inode_load'
    has symbols ' B cache'
    judge 0 run "$COURSE" -- ./shell
}

test_the_courses_shell_over_our_library() {
    need cc
    cc -I"$SF_ROOT" -Dcourse_shell=main "$HERE/course_shell.c" "$SF_BIN/libfs.a" -pthread -o shell
    SF_OPTIONS=--mooshak judge 0 run "$COURSE" -- ./shell
    SF_OPTIONS=--mooshak judge 0 hunt --runs 30 -- ./shell
}

run_tests
