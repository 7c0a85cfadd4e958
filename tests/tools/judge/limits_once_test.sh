# sf-judge against programs that loop, flood, fork and litter, and in the sandbox.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_time() {
    add_case suite/a '' ''
    verdict 'Time Limit Exceeded' 'trap "" TERM; while :; do :; done' --time-limit 0.1
    verdict 'Time Limit Exceeded' 'exec sleep 600 >&- 2>&-' --time-limit 0.1
    has out 'still running after 0.1 s'
}

test_memory() {
    add_case suite/a '' ''
    local fill='dd if=/dev/zero of=/dev/null status=none'
    verdict 'Memory Limit Exceeded' "$fill bs=60M count=1" --memory-limit 40M
    has out 'used more than 40 MiB'
    verdict Accepted "$fill bs=10M count=1" --memory-limit 40M
}

test_memory_is_summed_over_processes() {
    need_linux
    add_case suite/a '' ''
    local fill='dd if=/dev/zero of=/dev/null status=none'
    verdict 'Memory Limit Exceeded' "$fill bs=25M & $fill bs=25M" --memory-limit 40M
}

test_output_and_files() {
    add_case suite/a '' '12345'
    verdict 'Output Limit Exceeded' yes
    verdict 'Output Limit Exceeded' 'yes >&2' --output-limit 1K
    verdict Accepted 'printf 12345' --output-limit 5
    verdict 'Output Limit Exceeded' 'printf 12345' --output-limit 4
    verdict 'Output Limit Exceeded' 'exec yes >big' --file-limit 64K
    has out 'wrote a file of more than 64 KiB'
}

test_input_need_not_be_read() {
    add_case suite/a '' ''
    head -c 1M /dev/zero >suite/a/input
    verdict Accepted true
    cp suite/a/input suite/a/output
    verdict Accepted cat
}

test_no_process_of_its_group_outlives_a_case() {
    add_case suite/a '' ''
    verdict Accepted "sleep 600 & echo \$! >$PWD/pid"
    eventually is_gone "$(cat pid)"
}

test_no_process_outlives_its_case() {
    need_linux
    add_case suite/a '' 'done\n'
    verdict Accepted "sleep 600 & echo \$! >$PWD/pids
        (setsid sh -c 'sleep 600 & echo \$\$ \$! >>$PWD/pids; touch ready; wait' &)
        until [ -e ready ]; do sleep 0.01; done; echo done"
    equal "$(wc -w <pids)" 3
    is_gone $(cat pids)

    verdict 'Runtime Error' "for i in 1 2 3 4 5 6; do sleep 600 & echo \$! >>$PWD/pids; done; wait" \
        --process-limit 5
    has out 'more than 5 processes'
    is_gone $(cat pids)
}

has_two_lines() {
    [ "$(wc -l <"$1")" = 2 ]
}

is_empty() {
    [ -z "$(ls -A "$1")" ]
}

test_signals_leave_nothing_behind() {
    add_case suite/a '' ''
    add_case suite/b '' ''
    mkdir tmp
    local signal status apart=setsid
    (need_linux) || apart=
    for signal in INT TERM HUP KILL; do
        : >pids
        TMPDIR=$PWD/tmp env --default-signal sf-judge run suite -j 2 --time-limit 120 -- \
            sh -c "$apart sleep 600 & echo \$\$ \$! >>$PWD/pids; wait" &
        eventually has_two_lines pids
        kill -$signal $!
        status=0
        wait $! || status=$?
        equal "$(kill -l $status)" $signal
        [ $signal != KILL ] || eventually is_empty tmp
        is_empty tmp
        [ -z "$apart" ] || is_gone $(cat pids)
        eventually is_gone $(cat pids)
    done
}

test_a_lost_worker_is_an_error() {
    add_case suite/a '' ''
    judge 2 run suite -- sh -c 'kill $PPID; sleep 600'
    has err 'a worker was killed'
}

test_any_litter_is_removed_without_root() {
    drop_root
    add_case suite/a '' ''
    mkdir -m 777 outside
    touch outside/kept
    verdict Accepted "mkdir -p \$(seq -s / 200) locked/in && touch locked/in/f && mkfifo pipe &&
        ln -s $PWD/outside link && chmod 0 locked/in locked ."
    test -e outside/kept
}

# confined SCRIPT [OPTIONS...]: it succeeds outside the sandbox, and fails inside.
confined() {
    verdict Accepted "$1"
    verdict 'Runtime Error' "$@" --sandbox
}

check_the_sandbox() {
    need_sandbox
    add_case suite/a '' ''
    mkdir -m 777 outside
    echo data >outside/f
    verdict Accepted 'echo x >f && mktemp >/dev/null && ! touch ../f && ! touch /f &&
        ! touch /dev/shm/f && grep -q "^CapEff:.0*$" /proc/self/status' --sandbox
    confined "test -e $PWD/suite/a/output" --expose .
    confined "touch $PWD/outside/new" --expose outside
    confined "grep -q data $PWD/outside/f"
    verdict Accepted "grep -q data $PWD/outside/f" --sandbox --expose outside
    confined "test -e /proc/$$"
    confined "test \$(readlink /proc/self/ns/net) = '$(readlink /proc/self/ns/net)'"
    judge 1 run suite --sandbox -- cat ./suite/a/output
}

test_sandbox() {
    check_the_sandbox
}

test_sandbox_without_root() {
    drop_root
    check_the_sandbox
}

test_limits_hold_in_the_sandbox() {
    need_sandbox
    add_case suite/a '' ''
    verdict 'Runtime Error' 'kill -SEGV $$' --sandbox
    has out 'Segmentation fault'
    verdict 'Time Limit Exceeded' 'sleep 600' --sandbox --time-limit 0.1
    verdict 'Memory Limit Exceeded' 'dd if=/dev/zero of=/dev/null bs=60M count=1' --sandbox \
        --memory-limit 40M
    judge 0 run "$COURSE/round-trip" --sandbox -- sf-1920 --mooshak
}

test_what_needs_linux_says_so_elsewhere() {
    ! (need_linux) || skip 'this build uses Linux'
    add_case suite/a '' ''
    judge 2 run suite --sandbox -- true
    has err '--sandbox is missing on this system'
    judge 0 run suite --process-limit 3 --memory-limit 1G -- true
    has err '--process-limit is missing on this system'
    has err '--memory-limit is missing while a program runs'
}

# An installed sf-1920 and libfs.a stand in $PWD/prefix, which the sandbox reads as /opt.
test_the_sandbox_withholds_our_own_programs() {
    need_sandbox
    need cc
    mkdir -p prefix/ours/{bin,lib} class/{runs,links,symlink,directory}
    cp "$SF_BIN/sf-1920" prefix/ours/bin/
    cp "$SF_BIN/libfs.a" "$SF_ROOT"/{disk,fs}.h prefix/ours/lib/
    mkdir suite
    cp -r "$COURSE/help" suite/

    local ours=/opt/ours/bin/sf-1920
    echo "mkdir b; printf '#!/bin/sh\nexec $ours \"\$@\"' >b/sf-1920; chmod +x b/sf-1920" >class/runs/build
    echo "mkdir b; ln -s $ours b/sf-1920" >class/symlink/build
    echo "ln -s ${ours%/*} b" >class/directory/build
    sed '1,/course_shell.h/d' "$SF_ROOT/tests/tools/judge/course_shell.c" >class/links/shell.c
    echo "mkdir b; cc -I/opt/ours/lib -Dcourse_shell=main shell.c /opt/ours/lib/libfs.a -pthread -o b/sf-1920" \
        >class/links/build

    export SF_OPTIONS=--mooshak
    local AS="bwrap --dev-bind / / --bind $PWD/prefix /opt"
    judge 0 grade suite class/* --build 'sh build' --sandbox -- b/sf-1920
    equal "$(grep -c ',0,1,' out)" 4
    has out 'b/sf-1920 leads out of the submission'
    judge 0 grade suite class/{runs,links,symlink} --build 'sh build' --sandbox --expose /opt/ours -- b/sf-1920
    equal "$(grep -c ',1,1,Accepted' out)" 3

    ln -s $ours shell
    judge 1 run suite --sandbox -- ./shell
    judge 0 run suite --sandbox -- $ours
}

test_a_missing_sandbox_is_an_error() {
    need_linux
    add_case suite/a '' ''
    mkdir bin
    run 2 env PATH="$PWD/bin" "$SF_BIN/sf-judge" run suite --sandbox -- /bin/true
    has err 'install the package bubblewrap'
}

run_tests
