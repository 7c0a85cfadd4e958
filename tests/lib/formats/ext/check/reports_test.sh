#!/bin/bash
# check, debug and dump on ext4, through the shell, against what e2fsprogs and Linux say.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

sample() {
    need mke2fs debugfs e2fsck
    "$SF_ROOT/tests/lib/formats/ext/check/sample.sh" image -t ext4 "$@"
}

ask() {
    debugfs -R "$1" image 2>/dev/null
}

# dumps BLOCK TEXT...
dumps() {
    local text
    run 0 sf-1920 -qr image -c "dump $1"
    for text in "${@:2}"; do has out "$text"; done
}

test_debug_names_the_new_structures() {
    sample -O encrypt,casefold
    sf-1920 -qr image -c debug >out
    sample -O inline_data,ea_inode,quota,orphan_file
    sf-1920 -qr image -c debug >>out
    local text
    for text in "ext4 revision 1, clean" "not initialised: block bitmap" "inodes never used" \
        "journal of 1024 blocks, empty" "orphan file, mode" "user quotas, mode" "resize inode, mode" \
        "flags: extents, hash index, case-folded" "flags: inline data" "extents, encrypted" \
        "flags: extents, value of an attribute" "attribute user.small: 5 bytes" \
        "(unwritten $(ask 'bmap pieces 400' | cut -d' ' -f1)-" \
        "(extent node $(ask 'stat pieces' | sed -n 's/.*(ETB0):\([0-9]*\).*/\1/p'))"; do
        has out "$text"
    done
    lacks out damaged
}

test_dump_decodes_the_new_structures() {
    sample -O orphan_file,meta_bg,^resize_inode -g 512
    local node first hash
    node=$(ask 'stat pieces' | sed -n 's/.*(ETB0):\([0-9]*\).*/\1/p')
    first=$(ask 'bmap pieces 0')
    dumps "$node" "an extent node of inode" "    0-7: $first-$((first + 7))" ", unwritten"
    dumps "$(ask 'bmap pieces 400' | cut -d' ' -f1)" "reads it as zeros"
    hash=$(ask 'htree many' | sed -n 's/^Entry #1: Hash 0x\([0-9a-f]*\).*/\1/p' | head -n 1)
    dumps "$(ask 'bmap many 0')" "the root of the index" "from hash $hash: block 2 of"
    dumps "$(ask 'bmap many 1')" ", Name-" "    checksum "
    dumps "$(ask 'bmap <8> 0')" "block 0 of the journal" "journal of 1024 blocks, empty"
    dumps "$(ask 'bmap <12> 0')" "a block of the orphan file"
    dumps "$(ask 'stat empty' | sed -n 's/^File ACL: \([0-9]*\).*/\1/p')" "attribute user.large: 200 bytes"
    dumps "$(ask stats | sed -n 's/.*Group 20: block bitmap at \([0-9]*\).*/\1/p')" \
        "the block bitmap of group 20, not initialised"
    # A block holds 16 descriptors. With meta_bg the second is in group 16, and has a backup in 17.
    dumps $((16 * 512 + 1)) "group 16:" "group 31:"
    dumps $((17 * 512 + 1)) "a backup of group descriptors"
}

test_a_mounted_volume_with_an_open_removed_file_has_no_faults() {
    need_fuse
    sample
    fuse_mount image directory
    exec 3<directory/long
    rm directory/long
    sync directory
    cp image crashed
    exec 3<&-
    fuse_unmount directory
    run 0 sf-1920 -qr crashed -c check
    run 0 sf-1920 -qr crashed -c debug
    has out "first orphan: inode"
    # Once the volume claims to be clean, its orphan is a fault, as it is for e2fsck.
    e2fsck -y -E journal_only crashed >/dev/null 2>&1
    printf '%s\n' 'unlink pieces' 'sif <16> links_count 0' 'ssv last_orphan 16' | debugfs -w crashed
    run 4 e2fsck -fn crashed
    run 1 sf-1920 -qr crashed -c check
    has out "inode 16 is an orphan"
}

test_what_linux_leaves_in_a_crash_has_no_faults() {
    need_root
    local features
    mkdir directory
    at_exit "! is_mounted '$PWD/directory' || umount -l '$PWD/directory'"
    for features in inline_data,ea_inode "orphan_file,bigalloc -C 4096"; do
        sample -O $features
        mount -t ext4 -o loop image directory 2>/dev/null || skip "no loop mount"
        cp -a directory/many directory/a/copy
        exec 3<directory/pieces 4<directory/a/b
        rm -r directory/pieces directory/a/b
        sync -f directory
        cp image crashed
        exec 3<&- 4<&-
        umount directory
        dumpe2fs -h crashed 2>/dev/null | grep -q needs_recovery
        run 0 sf-1920 -qr crashed -c check
        run 0 sf-1920 -qr image -c check
    done
}

test_a_terabyte_is_checked_in_little_memory() {
    [ "$SF_VARIANT" = release ] || skip "a sanitizer needs more address space"
    need mke2fs
    mke2fs -q -t ext4 -J size=4 -E lazy_itable_init,lazy_journal_init,nodiscard image 1T >/dev/null 2>&1 ||
        skip "no room for a sparse file of 1 TiB"
    (ulimit -v $((128 * 1024)) && run 0 sf-1920 -qr --cache-blocks 256 image -c check)
}

run_tests
