#!/bin/bash
# sf-mount as a program, and ordinary programs on what it mounts.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

MAPPED=$SF_BIN/tests/tools/mount/mapped_helper

# in_image PATH: a file's bytes, as debugfs reads them.
in_image() {
    need debugfs
    debugfs -R "cat $1" image 2>/dev/null
}

test_returns_once_usable_and_frees_the_image_after_an_unmount() {
    need_fuse
    new_ext2 image 8M
    mkdir folder
    at_exit "! is_mounted '$PWD/folder' || fusermount3 -uz '$PWD/folder'"
    equal "$(sf-mount image folder 2>&1 <&-)" ""
    echo hello >folder/greeting
    fusermount3 -u folder
    equal "$(sf-1920 -m image -c 'cat greeting')" hello
    ext2_is_clean image
}

test_reports_failures_before_going_to_the_background() {
    need_fuse
    mkdir folder
    run 2 sf-mount image
    has err "an image and a folder are needed"
    run 2 sf-mount missing folder
    has err "missing"
    truncate -s 1M zeros
    run 1 sf-mount zeros folder
    has err "sf-mount: zeros: "
    new_ext2 image 8M
    run 1 sf-mount image nowhere
    has err "nowhere: No such file"
    run 1 sf-mount image zeros
    has err "zeros: not a folder"
    run 1 sf-mount -o nonsense image folder
    has err "nonsense"
    run 2 sf-mount -o cache-policy=nonsense image folder
    has err "nonsense"
    ! is_mounted folder || fail "it mounted"
    ext2_is_clean image
}

test_read_only_changes_no_byte() {
    mkdir tree
    echo kept >tree/file
    new_ext2 image 8M -d tree
    cp image before
    fuse_mount image folder -o ro
    equal "$(cat folder/file)" kept
    run 1 touch folder/file
    has err "Read-only file system"
    fuse_unmount folder
    cmp image before
}

test_sigterm_flushes_and_unmounts_with_files_open_and_mapped() {
    new_ext2 image 8M
    fuse_mount image folder
    exec 3>folder/open 4>folder/removed
    echo "still open" >&3
    head -c 100000 /dev/urandom >&4
    rm folder/removed
    coproc "$MAPPED" folder/mapped "only in a page"
    read -r -u "${COPROC[0]}"
    kill -TERM "$FUSE_PID"
    wait "$FUSE_PID"
    ! is_mounted folder || fail "it is still mounted"
    equal "$(in_image open)" "still open"
    equal "$(in_image mapped)" "only in a page"
    ext2_is_clean image
}

test_a_synced_file_survives_a_kill() {
    new_ext2 image 8M
    head -c 300000 /dev/urandom >data
    fuse_mount image folder
    mkdir -p folder/a/b
    dd if=data of=folder/a/b/synced conv=fsync status=none
    kill -KILL "$FUSE_PID"
    wait "$FUSE_PID" || true
    fusermount3 -u folder
    e2fsck -fy image >fsck.out 2>&1 || [ $? = 1 ]
    in_image a/b/synced | cmp - data
}

test_a_full_disk_is_reported_and_recovers() {
    new_ext2 image 2M -m 0
    fuse_mount image folder
    run 1 dd if=/dev/zero of=folder/big bs=64K count=64
    has err "No space left on device"
    equal "$(stat -f -c %a folder)" 0
    : >folder/big
    echo fits >folder/small
    fuse_unmount folder
    ext2_is_clean image
}

changes() {
    stat -c "$1" "$2" >before
    "${@:3}"
    [ "$(stat -c "$1" "$2")" != "$(cat before)" ]
}

test_times_follow_the_rules() {
    new_ext2 image 8M
    fuse_mount image folder
    local file=folder/file change
    echo text >$file
    for change in "chmod 600 $file" "chown $(id -u) $file" "ln $file folder/link" "rm folder/link"; do
        touch -d 1999-01-01 $file
        changes %z $file $change || fail "ctime stayed after $change"
        equal "$(date -r $file +%Y)" 1999
    done
    for change in "truncate -s 5 $file" "cp /dev/null $file" "cp $BASH $file"; do
        touch -d 1999-01-01 $file
        changes %y $file $change || fail "mtime stayed after $change"
    done
    changes %y folder mv $file folder/moved || fail "the folder's mtime stayed"
    fuse_unmount folder
}

test_only_a_writer_outside_its_group_takes_a_files_set_gid_bit() {
    need_root
    need setpriv
    local stranger=(setpriv --reuid 1001 --regid 1001 --clear-groups)
    new_ext2 image 8M
    fuse_mount image folder -o allow_other
    install -m 2666 /dev/null folder/file
    run 1 "${stranger[@]}" chown : folder/file
    echo member | setpriv --reuid 1001 --regid 1001 --groups 0 tee -a folder/file
    equal "$(stat -c %a folder/file)" 2666
    echo stranger | "${stranger[@]}" tee -a folder/file
    equal "$(stat -c %a folder/file)" 666
    fuse_unmount folder
}

test_holes_are_kept_and_found() {
    new_ext2 image 8M -b 4096
    fuse_mount image folder
    echo far | dd of=folder/sparse bs=1M seek=5000 status=none
    # cp asks with SEEK_DATA and SEEK_HOLE; without them it would read 5 GB.
    cp --sparse=auto folder/sparse copy
    [ "$(stat -c %b copy)" -lt 100 ] || fail "the copy has no holes"
    equal "$(stat -c %s copy) $(tail -c 4 copy)" "5242880004 far"
    fuse_unmount folder
    ext2_is_clean image
}

test_a_large_folder_lists_whole_while_it_is_emptied() {
    new_ext2 image 16M -N 4000
    fuse_mount image folder
    mkdir folder/many
    (cd folder/many && seq -f 'a-rather-long-name-%g' 1500 | xargs touch)
    equal "$(ls folder/many | sort -u | wc -l)" 1500
    find folder/many -delete
    fuse_unmount folder
    ext2_is_clean image
}

test_numbered_files_are_saved_in_place_and_truncated() {
    local format
    head -c 20000 /dev/urandom >data
    for format in fs1920 simplefs; do
        sf-1920 -q $format.img 200 -c "format $format"
        fuse_mount $format.img folder
        cp data folder/7
        echo "a first and longer text" >folder/2
        echo second >folder/2
        echo third >>folder/2
        truncate -s 5000 folder/7
        truncate -s 6000 folder/7
        equal "$(ls folder | xargs)" "2 7"
        run 1 touch folder/notes.txt
        has err "Invalid argument"
        run 1 mkdir folder/3
        has err "Operation not permitted"
        fuse_unmount folder
        equal "$(sf-1920 -m $format.img -c 'cat 2')" $'second\nthird'
        sf-1920 -m $format.img -c 'cat 7' | cmp - <(head -c 5000 data && head -c 1000 /dev/zero)
    done
}

test_fs1920_stores_what_fits() {
    sf-1920 -q image 200 -c format
    fuse_mount image folder
    run 1 dd if=/dev/zero of=folder/0 bs=60000 count=1
    has err "File too large"
    equal "$(stat -c %s folder/0)" 57344
    fuse_unmount folder
}

test_a_removed_numbered_file_keeps_off_its_successor() {
    sf-1920 -q image 200 -c format
    fuse_mount image folder
    exec 3>folder/5
    rm folder/5
    echo new >folder/5
    if echo old 2>err >&3; then fail "wrote to a removed file"; fi
    has err "Stale file handle"
    exec 3>&-
    equal "$(cat folder/5)" new
    fuse_unmount folder
}

run_tests
