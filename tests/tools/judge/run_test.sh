# sf-judge run and record: suites, verdicts and reports.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_output_verdicts() {
    add_case suite/a '' 'one two\n{N} reads\n'
    verdict Accepted 'echo one two; echo 1234 reads'
    verdict 'Presentation Error' 'echo "one  two "; echo; printf "7 reads"'
    has out 'actual:   "one  two "'
    verdict 'Presentation Error' 'printf "one two\r\n7 reads\r\n"'
    has out 'expected: "one two\n"'
    verdict 'Wrong Answer' 'echo one two; echo 1 2 reads'
    verdict 'Wrong Answer' 'echo one two; echo " reads"'
    verdict 'Wrong Answer' 'echo one two; echo "{N} reads"'
    verdict 'Wrong Answer' 'echo one two'
    has out 'actual:   no more output'
    verdict 'Wrong Answer' 'echo one two; echo 1 reads; printf "\0\33[2J"'
    has out 'line 3 of the output differs'
    has out 'actual:   "\x00\x1b[2J"'
}

test_a_number_may_touch_digits() {
    add_case suite/a '' '{N}00\n'
    verdict Accepted 'echo 1500'
    verdict 'Wrong Answer' 'echo 00'
    verdict 'Wrong Answer' 'echo 1501'
}

test_exit_status() {
    add_case suite/a '' ''
    verdict 'Runtime Error' 'echo "no such disk" >&2; exit 3'
    has out 'exit status 3, not 0'
    has out 'stderr:   no such disk'
    verdict 'Runtime Error' 'echo extra; kill -SEGV $$'
    has out 'actual:   "extra"'
    has out 'Segmentation fault'
    echo 3 >suite/a/status
    verdict Accepted 'exit 3'
    verdict 'Runtime Error' 'exit 0'
}

test_names_the_command_by_prompts() {
    BUG=overwrite-cuts judge 1 run "$COURSE/copy-over" -- "$SOLUTION"
    has out 'expected: "size: 20000 "'
    has out 'actual:   "size: 100 "'
    has out 'command:  debug  (line 10 of the input)'
}

test_names_the_command_without_prompts() {
    add_case suite/a 'a\n\nb\nc\nd\n' 'a\na\nb\nb\nc\nc\nd\nd\n'
    verdict 'Wrong Answer' 'sed "/^$/d; p; s/c/x/"'
    has out 'line 6 of the output differs'
    has out 'command:  c  (line 4 of the input)'
    verdict 'Runtime Error' 'while read -r word; do [ "$word" != b ] || kill -ABRT $$; done'
    has out 'command:  b  (line 3 of the input)'
}

test_each_case_has_a_fresh_directory_and_a_pipe() {
    add_case suite/1 '' 'data\n'
    add_case suite/2 '' 'data\n'
    mkdir -p suite/files/sub
    echo data >real
    ln -s "$PWD/real" suite/files/sub/f
    chmod a-w real
    verdict Accepted 'test -p /dev/stdout && mkdir new && cat sub/f && echo more >>sub/f' -j 1
    equal "$(cat real)" data
}

test_restarts_share_a_directory() {
    add_case suite/a 'one\n' 'one\n'
    echo two >suite/a/input.2
    printf 'one\ntwo\n' >suite/a/output.2
    verdict Accepted 'cat >>log; cat log'
    verdict 'Wrong Answer' cat
    has out 'after restart 1: line 1'
    for n in $(seq 3 17); do touch suite/a/{input,output}."$n"; done
    judge 2 run suite -- cat
    has err 'at most 16 inputs'
}

test_flat_suites_and_arguments() {
    mkdir -p suite/files
    echo shared >suite/files/f
    for n in 1 2 10; do echo "$n" >suite/t$n.in; done
    printf 'own|a b|c|shared\n1\n' >suite/t1.out
    printf 'own|a b|c|shared\n2\n' >suite/t2.ans
    printf 'own|d|shared\n10\n' >suite/t10.out
    echo d >suite/t10.args
    judge 0 run suite --args '"a b" c' -- sh -c 'printf "%s|" "$@"; cat f -' sh own
    equal "$(cut -d: -f1 out | xargs)" 't1 t2 t10 3 of 3 cases accepted'
}

test_files_as_windows_saves_them() {
    add_case suite/a '' ''
    local mark encoding script='printf "%s\n" "$@"; exit 2'
    for encoding in UTF-8 UTF-16LE UTF-16BE; do
        mark='\xef\xbb\xbf'
        printf "${mark}é 20 \r\n" | iconv -f UTF-8 -t $encoding >suite/a/args
        printf "${mark} 2\r\n\r\n" | iconv -f UTF-8 -t $encoding >suite/a/status
        printf "${mark}é\r\n{N}\r\n" | iconv -f UTF-8 -t $encoding >suite/a/output
        verdict Accepted "$script"
    done
    printf 'é\r\n20\r\n' >suite/a/output
    verdict Accepted "$script"
    verdict Accepted 'printf "%s\r\n" "$@"; exit 2'
    printf 'é\r\n20\n' >suite/a/output
    verdict 'Presentation Error' "$script"
    printf 'é\r\n20' >suite/a/output
    verdict 'Presentation Error' "$script"
}

test_relative_paths() {
    add_case 'a suite/a' '' 'hi\n'
    printf '#!/bin/sh\necho hi\n' >'my prog'
    judge 0 run 'a suite/' -- sh './my prog'
    judge 2 run 'a suite' -- './my prog'
    has err 'not an executable file'
    chmod +x 'my prog'
    judge 0 run 'a suite' -- './my prog'
    judge 2 run 'a suite' -- 'my prog'
    has err 'write ./my prog'
    sed -i 's/$/\r/' 'my prog'
    judge 1 run 'a suite' -- './my prog'
    has out 'cannot run'
}

refused() {
    local message=$1
    shift
    judge 2 "$@"
    has err "$message"
    equal "$(cat out)" ""
}

test_mistakes_are_refused_before_anything_runs() {
    refused 'suite: No such file' run suite -- cat
    mkdir suite
    refused 'holds no cases' run suite -- cat
    add_case suite/a '' ''
    mkdir suite/b
    refused 'suite/b/input: No such file' run suite -- cat
    mkfifo suite/b/input
    refused 'not a regular file' run suite -- cat
    rm suite/b/input
    truncate -s 257M suite/b/input
    refused 'at most 256 MiB' run suite -- cat
    : >suite/b/input
    refused "'sf-judge record' writes" run suite -- cat
    : >suite/b/output
    echo 256 >suite/b/status
    refused 'suite/b/status: ' run suite -- cat
    echo '"open' >suite/b/args
    refused 'suite/b/args: a quote is not closed' run suite -- cat
    refused "needs '-- PROGRAM'" run suite cat
    refused 'run does not take --seed' run suite --seed 1 -- cat
    refused "'nan' is not a number of seconds" run suite --time-limit nan -- cat
    refused 'more than 0' run suite -j 0 -- cat
    refused 'no such program' run suite/a -- ./absent
    refused 'cannot write absent/x' run suite/a --junit absent/x -- cat
}

test_tap_and_junit() {
    need xmllint prove
    add_case 'suite/a <&"' '' ''
    add_case 'suite/b # TODO' '<\1\377&\n' 'x\n'
    judge 1 run suite --tap --junit report.xml -- cat
    mv out report.tap
    run 1 prove --exec cat report.tap
    has out 'Failed 1/2 subtests'
    equal "$(xmllint --xpath 'string(//testcase[1]/@name)' report.xml)" 'a <&"'
    equal "$(xmllint --xpath 'string(//testcase[2]/failure/@message)' report.xml)" 'Wrong Answer'
    equal "$(xmllint --xpath 'string(/testsuite/@failures)' report.xml)" 1
}

test_jobs_overlap_and_report_in_order() {
    mkfifo meeting
    add_case suite/1 "cat $PWD/meeting" 'hello\n'
    add_case suite/2 "echo hello >$PWD/meeting" ''
    judge 0 run suite -j 2 -- sh
    equal "$(head -n 2 out | xargs)" '1: Accepted 2: Accepted'
}

test_progress_shows_only_on_a_terminal() {
    need script
    add_case suite/a '' ''
    judge 0 run suite -- true
    equal "$(cat err)" ""
    # The program waits for the line, so this does not depend on timing.
    TERM=xterm script -qfec "sf-judge run suite --time-limit 60 -- \
        sh -c 'until grep -q \"0 of 1 cases\" $PWD/screen; do sleep 0.02; done'" screen >/dev/null
}

test_record_reproduces_the_course_suite() {
    cp -r "$COURSE" suite
    rm suite/*/output
    judge 0 record suite -- sf-1920 --mooshak
    diff -r "$COURSE" suite
    judge 0 record suite/help --keep-counters -- sf-1920 --mooshak
    lacks suite/help/output '{N}'
    has suite/help/output '0 cache hits'
}

test_record_keeps_statuses_and_refuses_crashes() {
    mkdir suite
    echo 'echo new; exit 4' >suite/fails.in
    echo 'echo new' | tee suite/passes.in suite/answer.in >/dev/null
    echo 'echo new; kill -SEGV $$' >suite/crashes.in
    echo 'echo {N}' >suite/ambiguous.in
    echo old | tee suite/crashes.out suite/answer.ans suite/passes.status >/dev/null
    judge 1 record suite -- sh
    has out '3 of 5 cases recorded'
    equal "$(cd suite && cat fails.out fails.status answer.ans crashes.out | xargs)" 'new 4 new old'
    equal "$(cd suite && echo *.out *.status)" 'crashes.out fails.out passes.out fails.status'
}

run_tests
