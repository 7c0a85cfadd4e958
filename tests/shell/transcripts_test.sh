# The shell prints the transcripts in tests/cases, in both styles.
. "$SF_ROOT/tests/support/lib.sh"

transcripts() {
    local suite=$SF_ROOT/tests/cases/$1 cases
    shift
    cases=$(find "$suite" -name input | wc -l)
    sf-judge run "$suite" --time-limit 120 -- "$@" | tee out
    has out "$cases of $cases cases accepted"
}

test_course_style() {
    transcripts course sf-1920 --mooshak
}

test_plain_style() {
    transcripts plain sf-1920
}

run_tests
