# The shell on remote disks: our own server, nbdkit and qemu-nbd.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

# Each of these serves disk.img, of 8 MiB unless it exists, and sets DISK.
prepare() {
    [ -e disk.img ] || truncate -s 8M disk.img
    rm -f socket pid
    DISK="nbd+unix:///?socket=$PWD/socket"
    if sf-1920 -c '' "$DISK" 2>&1 | grep -q libnbd; then skip "built without libnbd"; fi
}

serve_nbdkit() {
    need nbdkit
    prepare
    in_background nbdkit nbdkit -f -U socket -P pid file disk.img "$@"
    eventually has_started nbdkit test -s pid
}

serve_qemu() {
    need qemu-nbd
    prepare
    in_background qemu qemu-nbd -t -f raw -k "$PWD/socket" --pid-file "$PWD/pid" disk.img
    eventually has_started qemu test -s pid
}

# The second time it takes the same port again.
serve_ours() {
    start_server ours sf-serve disk disk.img --geometry 256x128 --listen "${ADDRESS:-127.0.0.1:0}"
    DISK=bds://$ADDRESS
}

# formats_work [ext2|ext4]: FS1920, and then that one.
formats_work() {
    need debugfs
    seq 9000 >small && seq 300000 >large
    run 0 sf-1920 -e "$DISK" -c 'format; mount; create; copyin small 0'
    run 0 sf-1920 -e -m "$DISK" -c 'copyout 0 back; unmount; check'
    cmp small back
    run 0 sf-1920 -e "$DISK" -c "format ${1:-ext2} --block-size 1024; mount; mkdir d; copyin large d/f"
    run 0 sf-1920 -e -m "$DISK" -c 'copyout d/f back'
    cmp large back
    kill_server
    ext2_is_clean disk.img
    debugfs -R 'cat d/f' disk.img 2>/dev/null | cmp - large
}

test_on_our_server() { serve_ours; formats_work; }
test_on_qemu() { serve_qemu; formats_work; }
test_on_nbdkit() { serve_nbdkit; formats_work; }
test_ext4_on_qemu() { serve_qemu; formats_work ext4; }

block_limits_are_kept() {
    serve_nbdkit --filter=blocksize-policy blocksize-minimum=8K blocksize-preferred=8K \
        blocksize-maximum=16K blocksize-error-policy=error
    formats_work "$1"
}

test_block_limits_on_ext2() { block_limits_are_kept ext2; }
test_block_limits_on_ext4() { block_limits_are_kept ext4; }

test_a_read_only_export() {
    run 0 sf-1920 disk.img 20 -c 'format; mount; create'
    serve_nbdkit -r
    run 1 sf-1920 -q -m "$DISK" -c 'getsize 0; create'
    has out 0
    has err read-only
}

test_building_on_a_remote_disk() {
    mkdir tree && seq 1000 >tree/file
    serve_nbdkit
    run 0 sf-1920 --force --from tree "$DISK"
    ext2_is_clean disk.img
    debugfs -R 'cat file' disk.img 2>/dev/null | cmp - tree/file
}

# ---- Servers that fail, under a shell that goes on ----

open_shell() {
    mkfifo commands
    sf-1920 -q -m "$@" "$DISK" >shell.out 2>shell.err <commands &
    SHELL_PID=$! STEPS=0
    at_exit "kill_server $SHELL_PID"
    exec 3>commands
}

# step COMMAND: runs it, and leaves just its errors in the file said.
step() {
    local before
    before=$(wc -l <shell.err)
    printf '%s\nmark%d\n' "$1" $((++STEPS)) >&3
    eventually grep -q "mark$STEPS" shell.err
    tail -n "+$((before + 1))" shell.err | head -n -1 >said
}

step_succeeds() {
    step "$1"
    [ ! -s said ]
}

close_shell() {
    echo quit >&3
    wait "$SHELL_PID" || true
}

# Leaves all that a file needs in the cache, so that changing it reads nothing.
open_on_a_file() {
    echo old >old && echo new >new
    run 0 sf-1920 -e "$DISK" -c "format ${FORMAT:-ext2}"
    open_shell --write-behind 0 "$@"
    step_succeeds 'copyin old file'
}

file_is_new() {
    step_succeeds unmount
    kill_server
    ext2_is_clean disk.img
    debugfs -R 'cat file' disk.img 2>/dev/null | cmp - new
}

survives_a_death() {
    $1
    open_on_a_file
    kill_server
    step 'insertinfile new file 0'
    has said "$DISK"
    $1
    step_succeeds diskflush
    file_is_new
}

survives_a_stall() {
    $1
    open_on_a_file --timeout 1000
    kill -STOP "$SERVER_PID"
    eventually grep -q '^State:.T' "/proc/$SERVER_PID/status"
    step 'insertinfile new file 0'
    has said 'did not answer within 1000 ms'
    kill -CONT "$SERVER_PID"
    eventually step_succeeds diskflush
    file_is_new
}

test_our_server_dies() { survives_a_death serve_ours; }
test_nbdkit_dies() { survives_a_death serve_nbdkit; }
test_our_server_stalls() { survives_a_stall serve_ours; }
test_nbdkit_stalls() { survives_a_stall serve_nbdkit; }
test_nbdkit_dies_under_ext4() { FORMAT=ext4 survives_a_death serve_nbdkit; }
test_our_server_stalls_under_ext4() { FORMAT=ext4 survives_a_stall serve_ours; }

# This nbdkit keeps writes to itself until a flush, so killing it loses them.
lose_unflushed_writes() {
    run 0 sf-1920 disk.img 20 -c format
    serve_nbdkit --filter=cache
    open_shell
    step_succeeds create
    kill_server
    run 1 sf-1920 -m disk.img -c 'getsize 0'
}

test_unflushed_writes_are_sent_again() {
    lose_unflushed_writes
    serve_nbdkit --filter=cache
    step_succeeds diskflush
    kill_server
    run 0 sf-1920 -m disk.img -c 'getsize 0'
}

test_unflushed_writes_that_are_lost_are_reported() {
    lose_unflushed_writes
    close_shell
    has shell.err 'since the last flush may be lost'
}

test_a_flush_comes_before_too_much_is_kept() {
    yes | head -c 34M >large && truncate -s 40M disk.img
    serve_nbdkit --filter=log logfile=log
    run 0 sf-1920 -e --write-behind 0 "$DISK" -c 'format ext2; mount; copyin large large'
    local verb count unflushed=0 total=0
    while read -r verb count; do
        [ "$verb" = Write ] && unflushed=$((unflushed + count)) total=$((total + count)) || unflushed=0
        [ $unflushed -le $((32 << 20)) ] || fail "$unflushed bytes were not flushed"
    done < <(sed -n 's/.* \(Write\) id.* count=\(0x[0-9a-f]*\).*/\1 \2/p; s/.* \(Flush\) id.*/\1/p' log)
    [ $total -ge $((34 << 20)) ]
}

a_refused_write_stays_dirty() {
    serve_nbdkit --filter=error error=ENOSPC error-pwrite-rate=1 error-pwrite-file="$PWD/full"
    open_on_a_file
    : >full
    step 'insertinfile new file 0'
    has said 'No space left'
    rm full
    step_succeeds diskflush
    file_is_new
}

test_a_refused_write_on_ext2() { a_refused_write_stays_dirty; }
test_a_refused_write_on_ext4() { FORMAT=ext4 a_refused_write_stays_dirty; }

# ---- The two programs ----

test_the_client_sends_lines() {
    serve_ours
    printf 'I\r\n\nW 1 2 5 a\033b c\nR 1 2\nE\nI\n' | run 0 sf-client disk "$ADDRESS"
    equal "$(cat out)" $'256 128\nYes\nYes a\\x1bb c\nBye!'
    echo 'R 1 2' | run 0 sf-client disk --raw "$DISK"
    equal "$(wc -c <out)" 261
    { head -c 70000 /dev/zero | tr '\0' I && printf '\nR 256 0'; } | run 1 sf-client disk "$ADDRESS"
    has err 'line 1: a request has at most 65536 bytes'
    equal "$(cat out)" No
    stop_server
    run 1 sf-client disk "$ADDRESS"
    has err 'Connection refused'
}

test_a_server_that_cannot_start_says_why() {
    run 2 sf-serve disk new.img --listen :0
    has err --geometry
    run 2 sf-serve disk new.img --geometry 1x1 --sector-size 64K --listen :0
    run 1 sf-serve disk new.img --geometry 1x1 --listen 0.0.0.0:0
    has err --public
    run 1 sf-serve disk new.img --geometry 1x1 --listen localhost:65536
    echo precious >file
    run 1 sf-serve disk new.img --geometry 1x1 --listen file
    has err 'not a socket'
    run 1 sf-serve disk file --geometry 1x1 --listen socket
    has err 'file has 9 bytes'
    equal "$(cat file) $(ls | xargs)" "precious err file out"

    start_server first sf-serve disk disk.img --geometry 1x1 --listen socket
    run 1 sf-serve disk new.img --geometry 1x1 --listen socket
    has err 'another server'
    kill_server
    start_server second sf-serve disk disk.img --geometry 1x1 --listen socket
    stop_server
}

run_tests
