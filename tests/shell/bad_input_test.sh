# Edge cases, bad images and signals: a right result or a clear error, and nothing lost.
. "$SF_ROOT/tests/shell/lib.sh"

test_overwriting_a_file_of_whole_blocks() {
    bytes 8192 >data
    printf 'patch' >patch
    run 0 sf-1920 img 20 -c 'format; mount; create; copyin data 0
        insertinfile patch 0 10; insertinfile patch 0 8192'
    { head -c 10 data && cat patch && tail -c +16 data && cat patch; } >expected
    holds 0 expected
}

test_the_largest_file_and_a_larger_one() {
    small_image
    bytes 57344 >largest
    bytes 60000 >larger
    ok 'copyin largest 0'
    holds 0 largest
    fails 'copyin larger 0' 'copyin: larger: only 57344 of 60000 bytes fit: '
    equal "$(cat out)" '57344 bytes copied'
    holds 0 largest
    fails 'copyin /dev/zero 0' 'only 57344 bytes fit'
}

test_bad_inode_numbers() {
    small_image
    local word
    for word in abc -1 0x0 0.0 +0 0a '""' 4294967296 99999999999999999999999; do
        run 1 sf-1920 -m img -c "delete $word; cat $word; copyin data $word; getsize $word"
        equal "$(grep -c 'named by its inode number' err)" 4
    done
    fails 'cat 99999' 'inode 99999'
    fails 'create; delete 1; getsize 1' 'inode 1 '
    fails 'copyin data 1' 'inode 1 '
    prints ls 'inode 0: 4500 bytes'
    holds 0 data
}

test_offsets_near_the_limits() {
    small_image
    local offset
    for offset in 57344 2147483647 4294967296; do
        fails "insertinfile data 0 $offset" 'only 0 of 4500 bytes fit'
    done
    fails 'insertinfile data 0 9223372036854775807' 'insertinfile: '
    fails 'insertinfile data 0 -1' '-1'
    run 0 sf-1920 --mooshak -m img -c 'insertinfile data 0 2147483647; insertinfile data 0 2147483648'
    has out '2147483647 bytes copied'
    has out 'use: insertinfile'
    holds 0 data
}

test_a_wrong_size_changes_nothing() {
    small_image
    cp img before
    run 0 sf-1920 -m img 10 -c 'getsize 0'
    has err 'img has 40 blocks, not 10'
    cmp img before
}

test_images_that_cannot_be_used() {
    small_image
    mkdir directory
    run 2 sf-1920 directory 20
    has err directory
    run 2 flock img sf-1920 img -c debug
    has err 'in use'

    head -c 40960 img >short
    IMAGE=short fails '' 'mount: '
    cp img before
    run 1 sf-1920 -rm img -c 'create; delete 0; copyin data 0; w 0 1 x; unmount; format'
    equal "$(grep -c read-only err)" 5
    cmp img before
}

test_a_document_is_not_formatted() {
    bytes 50000 >thesis
    cp thesis before
    run 1 sf-1920 thesis 20 -c 'debug; mount; format; format ext2'
    equal "$(grep -c 'format: thesis does not look like a disk image' err)" 2
    cmp thesis before
}

test_host_files_survive_a_copy_that_cannot_start() {
    small_image
    echo precious >kept
    fails 'copyout 7 kept' 'inode 7'
    fails 'copyout 7 new' 'inode 7'
    fails 'unmount; copyout 0 kept' 'not mounted'
    run 0 sf-1920 --mooshak img -c 'copyout 0 kept; mount; copyout 7 kept'
    equal "$(cat kept)" precious
    [ ! -e new ] || fail 'a failed copy made a file'

    fails 'copyin absent 0' 'absent: No such file or directory'
    fails 'copyin . 0' 'Is a directory'
    fails 'copyin /proc/self/mem 0' 'Input/output error'
    holds 0 data
}

test_the_image_is_never_a_target() {
    small_image
    ln img hard
    ln -s img soft
    cp img before
    local name
    for name in img ./img hard soft; do
        fails "copyout 0 $name" 'is the open image'
        run 0 sf-1920 --mooshak -m img -c "copyout 0 $name"
        has out "couldn't open $name: it is the open image"
    done
    sf-1920 -m img -c 'cat 0; frob' >&- 2>&- <&- || equal $? 1
    cmp img before
}

test_copies_to_standard_output_keep_their_order() {
    small_image
    run 0 sf-1920 -mq img -c 'getsize 0; copyout 0 /dev/stdout; getsize 0'
    { echo 'inode 0 has size 4500' && cat data && echo 'inode 0 has size 4500'; } | cmp - out
    run 1 sf-1920 -mq img -c 'frob; copyout 0 /dev/stderr'
    has err frob
    tail -n +2 err | cmp - data
}

test_a_full_host_disk() {
    small_image
    fails 'copyout 0 /dev/full' 'No space left on device'
    sf-1920 -m img -c 'getsize 0' >/dev/full 2>err || equal $? 1
    has err 'sf-1920: '

    # A size limit refuses the data blocks, which lie past the inode table.
    (ulimit -f 28 && fails_to_flush)
    holds 0 data
}

fails_to_flush() {
    run 1 sf-1920 -m img -c 'create; copyin data 1'
    has err 'copyin: inode 1: '
    has err 'File too large'
    lacks out copied
}

# Starts a copy that cannot end, and waits until its first bytes are in the cache.
start_endless_copy() {
    mkfifo source
    sf-1920 "$@" -m img -c 'copyin source 0' >out 2>err &
    pid=$!
    at_exit "kill -KILL $pid 2>/dev/null"
    exec 8>source
    cat data >&8
    eventually has_read_it
}

has_read_it() {
    ! read -rt 0 <>source && grep -q '^State:.S' /proc/$pid/status
}

test_signals_flush_and_kill() {
    local signal status
    for signal in INT TERM HUP; do
        rm -f img source
        bytes 4500 >data
        run 0 sf-1920 img 40 -c 'format; mount; create'
        start_endless_copy --mooshak
        kill -$signal $pid
        status=0
        wait $pid || status=$?
        exec 8>&-
        equal "$(kill -l $status)" $signal
        holds 0 data
    done
}

test_a_signal_ends_a_wait_for_commands() {
    ext2_image
    mkfifo commands
    sf-1920 -m img >out 2>err <commands &
    pid=$!
    at_exit "kill -KILL $pid 2>/dev/null"
    exec 8>commands
    printf 'mkdir kept\npwd\nrmdir kept' >&8
    eventually grep -q / out
    kill -TERM $pid
    wait $pid || equal "$(kill -l $?)" TERM
    equal "$(cat err)" ''
    ext2_is_clean img
    prints 'ls kept' ''
}

test_a_closed_pipe() {
    ext2_image
    { sf-1920 -m img -c 'mk big; truncate big 1G; cat big; rm big' 2>err || echo $? >status; } |
        head -c 1 >/dev/null
    equal "$(kill -l "$(cat status)")" PIPE
    equal "$(cat err)" ''
    ext2_is_clean img
    prints 'getsize big' 'big has size 1073741824'
}

run_tests
