# sf-mkfs takes mke2fs's command line, and makes of it what mke2fs does.
. "$SF_ROOT/tests/lib/mkfs/lib.sh"

# All that describes the volume, but for what differs from run to run.
shape() {
    dumpe2fs -h "$1" 2>/dev/null | grep -vE 'UUID|Seed|seed:|created|time:|checked|writes|^Checksum:' |
        sed 's/unsigned_/signed_/'
}

# agree SIZE OPTION...
agree() {
    local size=$1
    shift
    rm -f ours theirs
    # Later releases of mke2fs add these two.
    local usual=(-O ^metadata_csum_seed,^orphan_file)
    [[ $* == *'-r 0'* ]] && usual=()
    mke2fs -q "${usual[@]}" "$@" theirs "$size" >/dev/null 2>&1 || fail "mke2fs refuses $* $size"
    run 0 sf-mkfs "$@" ours "$size"
    diff <(shape theirs) <(shape ours) || fail "they differ for $* $size"
    ext2_is_clean ours
}

test_the_defaults_for_each_size() {
    need mke2fs
    for size in 200 2047 2M 3M 8300 33M 511M 512M 1050000 5G; do agree $size -t ext4; done
    for size in 150 9M 600M; do agree $size && agree $size -t ext3; done
}

test_each_option() {
    need mke2fs
    local line
    while read -r line; do agree $line; done <<'END'
5000 -b 2048 -t ext4 -L root -M /mnt -m 0.5 -e remount-ro
40000s -b 4096 -t ext4 -i 2048 -I 1024
20M -t ext4 -N 50000 -I 128
20M -t ext4 -N 5 -N 0 -r 1 -j
20M -t ext4 -N 5
40M -t ext4 -T largefile -J size=8
40M -t ext4 -T news,big -g 1024 -G 4
40M -t ext4 -E resize=1G,stride=4,stripe_width=8,nodiscard,lazy_itable_init=0,lazy_journal_init
40M -E resize=900000
600M -E resize=2G
40000 -T ext4 -O ^64bit
40M -t ext4 -O ^64bit,^metadata_csum,uninit_bg -O ^flex_bg
40M -t ext4 -O metadata_csum_seed,orphan_file,fast_commit,large_dir,stable_inodes
40M -t ext4 -O sparse_super2,encrypt,verity,project,^has_journal
40M -t ext4 -O meta_bg,^resize_inode,^has_journal -g 256
40M -t ext4 -O ^sparse_super,^resize_inode,^filetype,^dir_index
40M -O none,extents
END
}

test_a_huge_volume_is_mostly_a_hole() {
    need mke2fs
    truncate -s 1T probe || skip "the host has no files of 1 TiB"
    run 0 sf-mkfs -t ext4 ours 1T
    mke2fs -q -t ext4 -O ^metadata_csum_seed,^orphan_file -E lazy_journal_init theirs 1T
    diff <(shape theirs) <(shape ours)
    [ "$(du -m ours | cut -f1)" -lt 24 ] || fail "tables or the journal were written"
}

test_identity_and_the_root() {
    local uuid=01234567-89ab-cdef-0123-456789abcdef seed=fedcba98-7654-3210-fedc-ba9876543210
    sample_tree tree && chmod 700 tree
    run 0 sf-mkfs -t ext4 -d tree -U $uuid -E hash_seed=$seed -L 12345678901234567 one
    has err 'only the first 16 bytes'
    has out "UUID $uuid"
    equal "$(field one 'Filesystem UUID') $(field one 'Directory Hash Seed')" "$uuid $seed"
    equal "$(mode_of one .)" "040755 0:0"
    holds_tree one tree
    run 0 sf-mkfs -t ext4 -d tree -U clear -E root_owner=3:4,root_perms=1777 two
    equal "$(field two 'Filesystem UUID') $(mode_of two .)" "<none> 041777 3:4"
    run 0 sf-mkfs -E revision=0 -d tree old 8M
    equal "$(field old 'Filesystem features') $(field old 'Filesystem revision #')" "(none) 0 (original)"
    holds_tree old tree
}

test_what_cannot_be_honoured_is_refused_by_name() {
    local options message
    while IFS='|' read -r options message; do
        if sf-mkfs $options image 8M 2>err; then fail "it took $options"; fi
        has err "$message"
    done <<'END'
-c|'-c'
-t xfs|'xfs' is not ext2
-t ext4 -t ext2|-t: give it only once
-O bigalloc|bigalloc is not supported
-O inline_data|inline_data is not supported
-O quota|quota is not supported
-O fast|no feature 'fast'
-t ext4 -O ^extent|64bit needs
-O meta_bg|needs ^resize_inode
-E android_sparse|'android_sparse' is not supported
-E offset|offset needs a value
-E resize=4M|must be over
-J device=/dev/null|'device' is not supported
-J size=7|over half
-b 4096 -J size=1|a journal has from 1024
-b 8192|-b: '8192'
-I 2048|at most as large as a block
-m 51|-m: '51'
-i 12|-i: '12'
-T hurd|-T: 'hurd'
-U time|-U: 'time'
-r 0 -j|revision 0
-N 99999|too small
--platform linux/arm64|no source is one
--free 1M|size is given
END
    run 2 sf-mkfs image 8X
    run 1 sf-mkfs image
    has err 'no size yet'
    [ ! -e image ]
}

test_buildroots_command() {
    sample_tree target
    ln -s "$SF_BIN/sf-mkfs" mkfs.ext4
    run 0 ./mkfs.ext4 -d target -r 1 -N 0 -m 5 -L rootfs -I 256 -O ^64bit rootfs.ext2 60M
    [[ $(field rootfs.ext2 'Filesystem features') == *extent* ]]
    equal "$(size_of rootfs.ext2)" $((60 << 20))
    holds_tree rootfs.ext2 target
}

test_yoctos_commands() {
    sample_tree rootfs
    ln -s "$SF_BIN/sf-mkfs" mkfs.ext3
    dd if=/dev/zero of=image seek=8195 count=0 bs=1024 status=none
    run 0 ./mkfs.ext3 -F -i 4096 image -d rootfs
    equal "$(size_of image) $(field image 'Block count')" "$((8195 << 10)) 8192"
    e2fsck -pvfD image >/dev/null || [ $? = 1 ]
    holds_tree image rootfs
}

test_genimage_builds_with_it() {
    need genimage
    sample_tree root
    cat >genimage.cfg <<'END'
image root.ext4 {
    ext4 {
        label = "rootfs"
        use-mke2fs = true
        features = "^resize_inode,quota"
    }
    size = 16M
}
END
    run 1 genimage --mke2fs sf-mkfs
    has err 'quota is not supported'
    sed -i 's/,quota//' genimage.cfg
    for again in 1 2; do rm -rf tmp && run 0 genimage --mke2fs sf-mkfs; done
    equal "$(field images/root.ext4 'Filesystem volume name')" rootfs
    holds_tree images/root.ext4 root
}

run_tests
