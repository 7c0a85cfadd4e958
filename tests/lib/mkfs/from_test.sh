# `sf-1920 --from`, the builder's other front.
. "$SF_ROOT/tests/lib/mkfs/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

test_the_same_tree_gives_the_same_bytes() {
    mkdir one two
    for name in $(seq 40); do echo "$name" >"one/$name"; done
    for name in $(seq 40 -1 1); do echo "$name" >"two/$name"; done
    truncate -s 1M one/zeros && head -c 1M /dev/zero >two/zeros
    touch -d @500 one/1 two/1
    export SOURCE_DATE_EPOCH=1000000
    run 0 sf-1920 --from one one.img
    run 0 sf-1920 --from two two.img
    cmp one.img two.img
    ext2_is_clean one.img
    ask one.img 'stat 1' | grep -q 'mtime: 0x000001f4'
    equal "$(ask one.img 'stat 2' | grep -c 'time: 0x000f4240:00000000')" 4
    echo 99 >two/40
    run 0 sf-1920 --force --from two two.img
    [ "$(ask one.img stats | grep UUID)" != "$(ask two.img stats | grep UUID)" ]
    SOURCE_DATE_EPOCH=soon run 1 sf-1920 --from one bad.img
    has err SOURCE_DATE_EPOCH
}

test_sizes() {
    mkdir -p tree/many && (cd tree/many && seq -f %0200g 700 | xargs touch)
    yes | head -c 3M >big
    run 0 sf-1920 --from tree --free 3M --block-size 1024 --label boot --root-owner 3:4 free.img
    run 0 sf-1920 -e -m -c 'copyin big /big' free.img
    ext2_is_clean free.img
    [ "$(stat -c %s free.img)" -lt 3900000 ] || fail "far more is free than was asked"
    ask free.img 'stat /' | grep -q 'User: *3 *Group: *4'
    run 0 sf-1920 --from tree given.img 1M
    equal "$(stat -c %s given.img)" 1048576
    ext2_is_clean given.img
    run 1 sf-1920 --from tree --free 1M both.img 1M
}

test_a_failed_build_leaves_nothing() {
    mkdir tree images && seq 300000 >tree/file
    tar -cf whole.tar tree && head -c 100000 whole.tar >cut.tar
    run 1 sf-1920 --from tree images/new 100
    has err 'without NBLOCKS'
    run 1 sf-1920 --from cut.tar images/new
    has err runcated
    run 1 sf-1920 --from tree/file images/new
    has err 'neither a directory nor a tar archive'
    run 1 sf-1920 --from missing images/new
    equal "$(ls -A images)" ""

    echo precious >images/old
    run 1 sf-1920 --from tree images/old
    has err '--force'
    run 1 sf-1920 --force --from cut.tar images/old 8M
    mkfifo pipe && exec 3<>pipe
    in_background build sf-1920 --force --from pipe images/old 8M
    head -c 1000000 whole.tar >&3
    kill -TERM "$SERVER_PID"
    if wait "$SERVER_PID"; then fail "it ignored the signal"; fi
    equal "$(ls -A images) $(cat images/old)" "old precious"
}

test_only_the_partition_is_touched() {
    need sfdisk
    mkdir tree && seq 1000 >tree/file
    yes | head -c 6M >disk.img
    printf 'label: gpt\n2048,4096\n6144,2048\n' | sfdisk -q --wipe never disk.img
    cp disk.img before
    untouched() { cmp -n 1M before disk.img && cmp -i 3M before disk.img; }
    for where in '--partition 1' '--offset 1M'; do
        run 1 sf-1920 $where --from tree disk.img
        run 1 sf-1920 $where --force --from tree disk.img 6M
        cmp before disk.img
        run 0 sf-1920 $where --force --from tree disk.img
        untouched
        dd if=disk.img of=part bs=1M skip=1 count=2 status=none
        ext2_is_clean part
        ask part 'cat file' | cmp - tree/file
        cp before disk.img
    done

    yes | head -c 2090000 >tree/file
    run 1 sf-1920 --partition 1 --force --from tree disk.img
    has err 'they need'
    cmp before disk.img
}

test_a_write_that_fails_is_reported() {
    mkdir tree && seq 300000 >tree/file
    for request in 1 3 7; do
        run 1 sf-1920 --fault io:$request --from tree image
        [ ! -e image ]
    done
}

run_tests
