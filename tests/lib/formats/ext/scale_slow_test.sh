# Very large ext4 volumes and directories. The images are sparse.
. "$SF_ROOT/tests/support/lib.sh"

# make_sparse SIZE OPTION...: in memory, as ext4 on the host ends a file at 16 TiB.
make_sparse() {
    need mke2fs
    local file
    file=$(mktemp -p /dev/shm) || skip "there is no /dev/shm"
    at_exit "rm -f $file"
    ln -sf "$file" image
    truncate -s "$1" image || skip "the host cannot hold a sparse file of $1"
    [ "$(df --output=avail -m /dev/shm | tail -n 1)" -ge 512 ] || skip "/dev/shm is too small"
    mke2fs -qF -t ext4 -E lazy_journal_init=1,lazy_itable_init=1 "${@:2}" image
}

# The cache is made small, as its address space counts towards the cap before it is used.
test_a_terabyte_is_mounted_and_written_in_64_mib() {
    seq 100000 >numbers
    for block_size in 4096 1024; do
        make_sparse 1T -b $block_size
        (ulimit -v 65536 && run 0 sf-1920 --cache-blocks 1024 -m image -c 'mkdir d; copyin numbers d/f')
        debugfs -R 'cat d/f' image 2>/dev/null | cmp - numbers
    done
}

test_blocks_are_numbered_past_32_bits() {
    local high=$((2 ** 32 + 1000000))
    make_sparse 16400G -b 4096 -N 1000000
    seq 100000 >numbers
    head -c 4096 /dev/zero >block
    # A file grows from its last block, so debugfs moves that up.
    debugfs -w -R 'write block f' image
    printf '%s\n' "freeb $(debugfs -R 'bmap f 0' image)" "setb $high" "bmap f 0 $high" | debugfs -w image
    e2fsck -fy image || [ $? = 1 ]

    run 0 sf-1920 -m image -c 'insertinfile numbers f 4096; unmount; check'
    [ "$(debugfs -R 'bmap f 100' image)" -gt $high ]
    debugfs -R 'cat f' image | cmp - <(cat block numbers)
    run 0 sf-1920 -m image -c 'truncate f 5000; copyout f back'
    cat block numbers | head -c 5000 | cmp - back
    ext2_is_clean image
}

test_a_lookup_among_a_million_names_reads_a_few_blocks() {
    awk 'BEGIN { print "format ext4 --inodes 1000100\nmount\nmkdir d"
        for (i = 0; i < 1000000; i++) print "mk d/name" i }' >script
    run 0 sf-1920 -q -e image 2G -f script
    ext2_is_clean image
    for name in name0 name654321 name999999 absent; do
        sf-1920 -r -m image -c "stat d; stats reset; stat d/$name; stats --json" >out 2>err || has err absent
        [ "$(tail -n 1 out | jq .reads)" -le 6 ]
    done
}

run_tests
