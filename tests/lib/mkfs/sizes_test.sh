# Sizing to fit, sizes that are too small, and the shapes that files take on the disk.
. "$SF_ROOT/tests/lib/mkfs/lib.sh"

test_a_fitted_image_has_nothing_to_spare() {
    sample_tree tree
    local options
    for options in '-t ext4' '-t ext4 -b 1024 -g 256' '-t ext3 -b 1024 -g 512' '-b 2048 -I 128' \
        '-t ext4 -O orphan_file,meta_bg,^resize_inode'; do
        rm -f image
        run 0 sf-mkfs $options -d tree image
        holds_tree image tree
        [ "$(field image 'Free blocks')" -lt 16 ] || fail "blocks are left over with $options"
    done
}

test_the_journal_and_unused_inodes_stay_holes() {
    mkdir tree && seq 1000 >tree/file
    run 0 sf-mkfs -t ext4 -d tree -N 30000 image
    [ "$(size_of image)" -gt $((11 << 20)) ] && [ "$(du -k image | cut -f1)" -lt 200 ]
}

test_resize2fs_grows_and_shrinks_it() {
    need resize2fs
    sample_tree tree
    for type in ext2 ext3 ext4; do
        run 0 sf-mkfs -t $type -d tree $type
        run 0 resize2fs $type 600M
        ext2_is_clean $type
        run 0 resize2fs $type 40M
        holds_tree $type tree
    done
}

test_format_makes_what_mke2fs_would() {
    need resize2fs mke2fs
    for type in ext3 ext4; do
        run 0 sf-1920 -e -c "format $type --label new" $type 20M
        mke2fs -q -t $type -O ^metadata_csum_seed,^orphan_file theirs.$type 20M >/dev/null
        for name in 'Filesystem features' 'Block size' 'Inode count' 'Free blocks' 'Reserved GDT blocks'; do
            equal "$(field $type "$name")" "$(field theirs.$type "$name")"
        done
        cp $type lost && dd if=/dev/zero of=lost bs=1024 seek=1 count=2 conv=notrunc status=none
        run 1 e2fsck -fy lost
        has out 'trying backup blocks' && ext2_is_clean lost
        run 0 resize2fs $type 300M
        ext2_is_clean $type
    done
}

test_free_space_can_be_used() {
    mkdir tree && yes | head -c 5M >big
    for type in ext2 ext4; do
        run 0 sf-mkfs -t $type -d tree --free 5M -m 10 $type
        [ $(($(field $type 'Free blocks') - $(field $type 'Reserved block count'))) -ge 1280 ]
        [ "$(field $type 'Free inodes')" -ge 320 ]
        run 0 sf-1920 -e -m -c 'copyin big /big' $type
        ext2_is_clean $type
    done
}

test_the_size_that_an_error_asks_for_is_enough() {
    sample_tree tree
    local options needed
    for options in '-t ext4' '-t ext2' '-t ext4 -b 4096' '-t ext3 -i 65536'; do
        run 1 sf-mkfs $options -d tree image 1M
        [ ! -e image ]
        has err 'without SIZE'
        needed=$(sed -n 's/.*they need \([0-9]*[KM]\).*/\1/p' err)
        run 0 sf-mkfs $options -d tree image "$needed"
        ext2_is_clean image
        [[ $options == *-i* ]] || [ "$(field image 'Free blocks')" -lt 64 ] || fail "$needed is far too much"
        rm image
    done
}

test_a_size_too_small_even_without_files_also_names_one() {
    sample_tree tree
    local options
    for options in '8' '8M -N 99999' '8M -J size=16'; do
        run 1 sf-mkfs -t ext4 -d tree image $options
        run 0 sf-mkfs -t ext4 -d tree image "$(sed -n 's/.*; \([0-9]*[KM]\) is enough.*/\1/p' err)" \
            $(cut -sd' ' -f2- <<<"$options")
        ext2_is_clean image && rm image
    done
}

test_inodes_are_added_unless_their_number_was_chosen() {
    mkdir tree && (cd tree && seq 600 | xargs touch)
    run 0 sf-mkfs -t ext4 -d tree image 2M
    holds_tree image tree
    run 1 sf-mkfs -t ext4 -d tree -N 100 few 2M
    has err 'need 611 inodes'
}

# Blocks of 1024 bytes give an index and an extent tree their second level soonest.
test_deep_indexes_and_extent_trees() {
    need debugfs
    mkdir -p tree/many && (cd tree/many && seq -f %0250g 500 | xargs touch)
    for ((block = 0; block < 400; block++)); do printf 'x%2047s' ''; done | tr ' ' '\0' >tree/comb
    run 0 sf-mkfs -t ext4 -b 1024 -d tree image
    holds_tree image tree
    ask image 'htree many' | grep -q 'Indirect levels: 1'
    ask image 'ex comb' | grep -q '^ 2/ 2'
    equal "$(sf-1920 -e -m -c "stat many/$(printf %0250d 77)" image | grep -c 00077)" 1
}

test_a_file_past_4_gib() {
    need debugfs
    mkdir tree && echo end | dd of=tree/big bs=1M seek=5000 status=none
    for type in ext2 ext4; do
        run 0 sf-mkfs -t $type -b 1024 -O ^large_file,^resize_inode -d tree $type
        ext2_is_clean $type
        equal "$(dd if=$type bs=1024 skip="$(ask $type 'bmap big 5120000')" count=1 status=none | tr -d '\0')" end
    done
    run 1 sf-mkfs -r 0 -d tree old
    has err 'big: with blocks of 4096 bytes, a file here holds at most 2147483647 bytes'
}

test_files_with_the_same_attributes_share_a_block() {
    need setfattr debugfs
    mkdir tree && (cd tree && seq 1100 | xargs touch)
    setfattr -n user.long -v "$(seq -s, 100)" tree/* 2>/dev/null || skip "the host has no attributes"
    run 0 sf-mkfs -t ext4 -O ^has_journal -d tree image
    ext2_is_clean image
    ask image 'ea_get 1100 user.long' | grep -q 99,100
    [ "$(field image 'Block count')" -lt 120 ]
    run 0 sf-mkfs -t ext4 -E no_copy_xattrs -d tree bare
    equal "$(ask bare 'ea_list 1100')" ""
    setfattr -n user.longer -v "$(seq -s, 300)" tree/1
    run 1 sf-mkfs -b 1024 -d tree small
    has err '1: its attributes take more than the inode and a block'
}

run_tests
