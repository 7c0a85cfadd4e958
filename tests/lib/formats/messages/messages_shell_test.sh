# The message store in the shell, and through sf-mount.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

HELPER=$SF_BIN/tests/lib/formats/messages/messages_helper

test_commands() {
    printf 'a\0b\n' >'some bytes'
    run 0 sf-1920 store 5 <<'END'
format messages
mount
put  it's "all" # text;
put --file "some bytes"
put --filed
invalidate 2
END
    equal "$(tail -n 4 out | xargs)" 'stored at 0 stored at 1 stored at 2 message 2 invalidated.'
    equal "$(sf-1920 -m store -c 'get 0')" " it's \"all\" # text;"
    sf-1920 -m store -c 'get 1' | cmp - 'some bytes'
    sf-1920 -m store -c 'invalidate 0; put c; cat the-file' -q | cmp - <(printf 'stored at 0\na\0b\n\nc\n')
}

test_failures_name_their_cause() {
    head -c 4085 /dev/zero >long
    run 1 sf-1920 store 3 -c 'format messages; put a; mount; put --file long; put --file; put --file none; get 0; get x; put a; put b; rm the-file'
    local cause
    for cause in 'not mounted' 'long is too long' 'use: put' 'none: No such file' 'offset 0 holds no valid' "'x'" 'store is full' 'rm: '; do
        has err "$cause"
    done
    equal "$(sf-1920 -m store -c 'cat the-file')" a
}

test_reports() {
    run 0 sf-1920 store 10 -c 'format messages; mount; put one; put three; invalidate 0; put sixsix; debug; map; dump 0; dump 1; dump 2; df; unmount; check'
    has out '2 of 8 offsets hold messages'
    equal "$(grep -a 'bytes in block' out | xargs)" 'offset 1: 5 bytes in block 3 offset 0: 6 bytes in block 2'
    has out 'offset 0: valid, 6 bytes, next invalid none, next valid 1'
    has out 'mode: 100444'

    printf '\77' | dd of=store bs=1 seek=$((2 * 4096 + 8)) conv=notrunc status=none
    run 1 sf-1920 store -c 'debug; check'
    has out 'leaves the store for offset 63'
    run 0 sf-1920 store -c 'check --repair; check; mount; cat the-file'
    equal "$(tail -n 2 out | xargs)" 'three sixsix'
}

test_damage_does_not_make_it_another_format() {
    sf-1920 -q store 8 -c 'format messages; mount; put kept' >/dev/null
    printf '\20\64\360\360' | dd of=store conv=notrunc status=none
    cp store before
    run 1 sf-1920 store -c 'check --repair'
    has err 'is left as it is'
    cmp store before
}

test_every_cut_is_clean() {
    sf-1920 -q store 8 -c 'format messages'
    run 0 sf-1920 --crash-test store -c 'mount; put a; put b; put c; invalidate 1; put d; invalidate 1; invalidate 0; put e'
}

test_the_shell_takes_a_mount_point() {
    sf-1920 store 5 -c 'format messages; mount; put old' >/dev/null
    fuse_mount store mnt
    equal "$(cat mnt/the-file)" old
    run 1 sf-1920 mnt -c 'put new; put newer; put too many; invalidate 0; get 0; get 2'
    equal "$(xargs <out)" 'stored at 1 stored at 2 message 0 invalidated. newer'
    has err 'store is full'
    has err 'offset 0 holds no valid'
    equal "$(ls mnt) $(stat -c '%a %s' mnt/the-file) $(tail -n 1 mnt/the-file)" 'the-file 444 10 newer'
    equal "$(stat -f -c '%b %f' mnt)" '5 1'
    run 1 tee mnt/the-file <<<x

    # A consumer that removes each line once it has read it.
    local line offset=1
    while read -r line; do
        echo "$line" && sf-1920 -q mnt -c "invalidate $((offset++))"
    done <mnt/the-file >lines
    equal "$(xargs <lines)" 'new newer'

    # What has returned survives a kill.
    run 0 sf-1920 mnt -c 'put last'
    kill -KILL $FUSE_PID
    equal "$(sf-1920 -m store -c 'cat the-file')" last
}

test_two_writers_beside_cat() {
    sf-1920 -q store 22 -c 'format messages'
    fuse_mount store mnt
    "$HELPER" mnt 0 &
    local first=$!
    "$HELPER" mnt 1 &
    local second=$! copies=0 lines=0
    at_exit "touch '$PWD/stop'"
    while ((copies++ < 10 || lines < 300)); do
        kill -0 $first $second
        cat mnt/the-file >copy
        dd if=mnt/the-file of=slow bs=777 count=100 status=none
        "$HELPER" <copy >count
        lines=$((lines + $(<count)))
        head -n -1 slow | "$HELPER" >/dev/null
    done
    touch stop
    wait $first
    wait $second
    cp mnt/the-file copy
    equal "$("$HELPER" <copy)" 20
    fuse_unmount mnt
    run 0 sf-1920 store -c check
    sf-1920 -m store -c 'cat the-file' | cmp - copy
}

run_tests
