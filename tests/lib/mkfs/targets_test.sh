# Where an image goes: what is overwritten and what is not, and what a failure leaves.
. "$SF_ROOT/tests/lib/mkfs/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"
. "$SF_ROOT/tests/support/mounts.sh"

test_only_a_blank_file_is_overwritten_without_force() {
    sample_tree tree
    head -c 4M /dev/zero >blank && chmod 640 blank
    run 0 sf-mkfs -t ext4 -d tree blank
    equal "$(stat -c '%s %a' blank)" "4194304 640"
    holds_tree blank tree
    cp blank before
    run 1 sf-mkfs blank
    has err 'blank holds a file system; give -F'
    run 0 sf-mkfs -n blank
    has out 'would build'
    cmp before blank
    run 0 sf-mkfs -F blank
    equal "$(names blank /)" ""

    echo precious | dd of=letter bs=1M seek=3 status=none
    run 1 sf-mkfs letter 8M
    has err 'letter is not blank'
    run 1 sf-mkfs -F tree 8M
    has err 'neither a file nor a block device'
}

test_a_file_keeps_its_length_and_its_other_names() {
    sample_tree tree
    yes | head -c 6M >long && cp long linked && ln linked other
    run 0 sf-mkfs -F -t ext4 -d tree long 4M
    holds_tree long tree
    cmp -i 4M long linked
    run 0 sf-mkfs -F -t ext4 -d tree linked 8M
    holds_tree other tree
    equal "$(size_of other)" $((8 << 20))
    run 0 sf-mkfs -F -t ext4 -d tree -O ^has_journal --free 0 long
    [ "$(size_of long)" -lt $((3 << 20)) ]
}

test_rubbish_does_no_harm_when_it_is_not_discarded() {
    sample_tree tree
    tar -C tree -cf tree.tar .
    for options in '-t ext4' '-t ext4 -E lazy_itable_init=0,lazy_journal_init' '-t ext2'; do
        for source in tree -; do
            yes | head -c 12M >image
            cat tree.tar | run 0 sf-mkfs -F $options -E nodiscard -d $source image || [ $? = 141 ]
            holds_tree image tree
            [ "$(grep -acx y image)" -gt 100000 ] || fail "the old blocks were discarded"
        done
    done
}

test_only_the_partition_is_touched() {
    need sfdisk
    sample_tree tree
    yes | head -c 8M >before
    printf 'label: gpt\n2048,8192\n10240,2048\n' | sfdisk -q --wipe never before
    tar -C tree -cf tree.tar .
    export SOURCE_DATE_EPOCH=1000000
    run 0 sf-mkfs -t ext4 -d tree.tar alone 4M
    for where in '--partition 1' '-E offset=1048576 4M'; do
        for source in tree.tar -; do
            cp before disk
            run 1 sf-mkfs -t ext4 disk $where
            cat tree.tar | run 0 sf-mkfs -F -t ext4 -d $source disk $where || [ $? = 141 ]
            cmp -n 1M before disk && cmp -i 5M before disk && cmp -i 1M:0 -n 4M disk alone
        done
    done
    cp before disk
    run 1 sf-mkfs -F -d tree --partition 2 disk
    has err 'they need'
    head -c 100000 tree.tar | run 1 sf-mkfs -F -d - --partition 1 disk
    cmp before disk
}

test_a_mounted_device_is_refused() {
    need losetup
    need_root
    sample_tree tree
    truncate -s 16M backing
    local device
    device=$(losetup -f --show backing 2>/dev/null) || skip "no loop device"
    at_exit "losetup -d $device"
    run 0 sf-mkfs -t ext4 -d tree "$device"
    ext2_is_clean "$device"
    mkdir mounted && mount "$device" mounted
    at_exit "umount '$PWD/mounted'"
    run 1 sf-mkfs -F "$device"
    has err 'is mounted'
    diff -r --no-dereference -x lost+found tree mounted
}

test_a_signal_or_a_full_disk_leaves_nothing() {
    mkdir tree images && seq 300000 >tree/file
    tar -cf whole.tar tree
    mkfifo pipe && exec 3<>pipe
    for signal in INT TERM; do
        in_background build sf-mkfs -t ext4 -d pipe images/new
        head -c 1000000 whole.tar >&3
        kill -$signal "$SERVER_PID"
        if wait "$SERVER_PID"; then fail "it ignored the signal"; fi
    done
    (ulimit -f 1000 && run 1 sf-mkfs -t ext4 -d whole.tar images/new)
    has err 'too large'
    equal "$(ls -A images)" ""
}

run_tests
