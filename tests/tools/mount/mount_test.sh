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
    mkdir directory
    at_exit "! is_mounted '$PWD/directory' || fusermount3 -uz '$PWD/directory'"
    equal "$(sf-mount image directory 2>&1 <&-)" ""
    echo hello >directory/greeting
    fusermount3 -u directory
    equal "$(sf-1920 -m image -c 'cat greeting')" hello
    ext2_is_clean image
}

test_reports_failures_before_going_to_the_background() {
    need_fuse
    mkdir directory
    run 2 sf-mount image
    has err "an image and a directory are needed"
    run 2 sf-mount missing directory
    has err "missing"
    truncate -s 1M zeros
    run 1 sf-mount zeros directory
    has err "sf-mount: zeros: "
    new_ext2 image 8M
    run 1 sf-mount image nowhere
    has err "nowhere: No such file"
    run 1 sf-mount image zeros
    has err "zeros: not a directory"
    run 1 sf-mount -o nonsense image directory
    has err "nonsense"
    run 2 sf-mount -o cache-policy=nonsense image directory
    has err "nonsense"
    ! is_mounted directory || fail "it mounted"
    ext2_is_clean image
}

test_read_only_changes_no_byte() {
    mkdir tree
    echo kept >tree/file
    new_ext2 image 8M -d tree
    cp image before
    fuse_mount image directory -o ro
    equal "$(cat directory/file)" kept
    run 1 touch directory/file
    has err "Read-only file system"
    fuse_unmount directory
    cmp image before
}

test_sigterm_flushes_and_unmounts_with_files_open_and_mapped() {
    new_ext2 image 8M
    fuse_mount image directory
    exec 3>directory/open 4>directory/removed
    echo "still open" >&3
    head -c 100000 /dev/urandom >&4
    rm directory/removed
    coproc "$MAPPED" directory/mapped "only in a page"
    read -r -u "${COPROC[0]}"
    kill -TERM "$FUSE_PID"
    wait "$FUSE_PID"
    ! is_mounted directory || fail "it is still mounted"
    equal "$(in_image open)" "still open"
    equal "$(in_image mapped)" "only in a page"
    ext2_is_clean image
}

test_a_synced_file_survives_a_kill() {
    new_ext2 image 8M
    head -c 300000 /dev/urandom >data
    fuse_mount image directory
    mkdir -p directory/a/b
    dd if=data of=directory/a/b/synced conv=fsync status=none
    kill -KILL "$FUSE_PID"
    wait "$FUSE_PID" || true
    fusermount3 -u directory
    e2fsck -fy image >fsck.out 2>&1 || [ $? = 1 ]
    in_image a/b/synced | cmp - data
}

test_a_full_disk_is_reported_and_recovers() {
    new_ext2 image 2M -m 0
    fuse_mount image directory
    run 1 dd if=/dev/zero of=directory/big bs=64K count=64
    has err "No space left on device"
    equal "$(stat -f -c %a directory)" 0
    : >directory/big
    echo fits >directory/small
    fuse_unmount directory
    ext2_is_clean image
}

changes() {
    stat -c "$1" "$2" >before
    "${@:3}"
    [ "$(stat -c "$1" "$2")" != "$(cat before)" ]
}

test_times_follow_the_rules() {
    new_ext2 image 8M
    fuse_mount image directory
    local file=directory/file change
    echo text >$file
    for change in "chmod 600 $file" "chown $(id -u) $file" "ln $file directory/link" "rm directory/link"; do
        touch -d 1999-01-01 $file
        changes %z $file $change || fail "ctime stayed after $change"
        equal "$(date -r $file +%Y)" 1999
    done
    for change in "truncate -s 5 $file" "cp /dev/null $file" "cp $BASH $file"; do
        touch -d 1999-01-01 $file
        changes %y $file $change || fail "mtime stayed after $change"
    done
    changes %y directory mv $file directory/moved || fail "the directory's mtime stayed"
    fuse_unmount directory
}

test_only_a_writer_outside_its_group_takes_a_files_set_gid_bit() {
    need_root
    need setpriv
    local stranger=(setpriv --reuid 1001 --regid 1001 --clear-groups)
    new_ext2 image 8M
    fuse_mount image directory -o allow_other
    install -m 2666 /dev/null directory/file
    run 1 "${stranger[@]}" chown : directory/file
    echo member | setpriv --reuid 1001 --regid 1001 --groups 0 tee -a directory/file
    equal "$(stat -c %a directory/file)" 2666
    echo stranger | "${stranger[@]}" tee -a directory/file
    equal "$(stat -c %a directory/file)" 666
    fuse_unmount directory
}

# Both for a file that bypasses the page cache (new, and only written) and for one that does not.
test_a_change_takes_a_programs_privileges_at_once() {
    need_root
    need setpriv setcap getcap fallocate
    local stranger=(setpriv --reuid 1001 --regid 1001 --clear-groups) name change
    new_ext2 image 8M
    fuse_mount image directory -o allow_other
    exec 3>directory/direct
    : >directory/cached
    for name in directory/direct directory/cached; do
        for change in "tee -a" "truncate -s 3" "fallocate -l 9000"; do
            chmod 6777 $name
            setcap cap_net_raw+p $name
            echo text | "${stranger[@]}" $change $name
            equal "$change $(stat -c %a $name)$(getcap $name)" "$change 777"
        done
        chmod 6777 $name
        run 1 "${stranger[@]}" chown 1001 $name
        echo root >>$name
        truncate -s 1 $name
        equal "$(stat -c %a $name)" 6777
        setpriv --bounding-set -fsetid truncate -s 2 $name
        equal "$(stat -c %a $name)" 777
        chmod 6777 $name
        chown 0 $name
        equal "$(stat -c %a $name)" 777
    done
    exec 3>&-
    fuse_unmount directory
}

test_a_reader_sees_each_write_to_a_new_file() {
    new_ext2 image 8M
    fuse_mount image directory
    exec 3>directory/log
    echo one >&3
    equal "$(cat directory/log)" one
    echo two >&3
    coproc "$MAPPED" directory/log $'ONE\nTWO\n'
    read -r -u "${COPROC[0]}"
    kill "$COPROC_PID"
    wait "$COPROC_PID" || true
    echo three >&3
    equal "$(xargs <directory/log)" "ONE TWO three"
    exec 3>&-
    equal "$(xargs <directory/log)" "ONE TWO three"
    fuse_unmount directory
}

test_fallocate_reserves_and_punches_on_every_format() {
    need fallocate
    local format how before
    for format in ext2 ext3 ext4 fs1920 simplefs; do
        sf-1920 -q $format.img 8M -c "format $format$([[ $format != ext* ]] || echo " --root-owner $(id -u):$(id -g)")"
        head -c 30000 /dev/urandom >data
        fuse_mount $format.img directory
        cp data directory/3
        for how in "-l 40000" "-z -o 29000 -l 20000" "-p -o 5000 -l 20000"; do
            before=$(stat -c %b directory/3)
            fallocate $how directory/3
            fallocate $how data 2>/dev/null || skip "the host cannot fallocate $how"
            cmp data directory/3
        done
        [[ $format != ext* ]] || (($(stat -c %b directory/3) < before)) || fail "$format freed no block"
        run 1 fallocate -l 20M directory/4
        grep -qE "No space left|File too large" err || fail "$format: $(cat err)"
        fuse_unmount directory
        sf-1920 -m $format.img -c 'cat 3' | cmp - data
        sf-1920 -q $format.img -c check
        [[ $format != ext* ]] || ext2_is_clean $format.img
    done
}

test_holes_are_kept_and_found() {
    new_ext2 image 8M -b 4096
    fuse_mount image directory
    echo far | dd of=directory/sparse bs=1M seek=5000 status=none
    # cp asks with SEEK_DATA and SEEK_HOLE; without them it would read 5 GB.
    cp --sparse=auto directory/sparse copy
    [ "$(stat -c %b copy)" -lt 100 ] || fail "the copy has no holes"
    equal "$(stat -c %s copy) $(tail -c 4 copy)" "5242880004 far"
    fuse_unmount directory
    ext2_is_clean image
}

test_a_large_directory_lists_whole_while_it_is_emptied() {
    new_ext2 image 16M -N 4000
    fuse_mount image directory
    mkdir directory/many
    (cd directory/many && seq -f 'a-rather-long-name-%g' 1500 | xargs touch)
    equal "$(ls directory/many | sort -u | wc -l)" 1500
    find directory/many -delete
    fuse_unmount directory
    ext2_is_clean image
}

test_numbered_files_are_saved_in_place_and_truncated() {
    local format
    head -c 20000 /dev/urandom >data
    for format in fs1920 simplefs; do
        sf-1920 -q $format.img 200 -c "format $format"
        fuse_mount $format.img directory
        cp data directory/7
        echo "a first and longer text" >directory/2
        echo second >directory/2
        echo third >>directory/2
        truncate -s 5000 directory/7
        truncate -s 6000 directory/7
        equal "$(ls directory | xargs)" "2 7"
        run 1 touch directory/notes.txt
        has err "Invalid argument"
        run 1 mkdir directory/3
        has err "Operation not permitted"
        fuse_unmount directory
        equal "$(sf-1920 -m $format.img -c 'cat 2')" $'second\nthird'
        sf-1920 -m $format.img -c 'cat 7' | cmp - <(head -c 5000 data && head -c 1000 /dev/zero)
    done
}

test_fs1920_stores_what_fits() {
    sf-1920 -q image 200 -c format
    fuse_mount image directory
    run 1 dd if=/dev/zero of=directory/0 bs=60000 count=1
    has err "File too large"
    equal "$(stat -c %s directory/0)" 57344
    fuse_unmount directory
}

test_a_removed_numbered_file_keeps_off_its_successor() {
    sf-1920 -q image 200 -c format
    fuse_mount image directory
    exec 3>directory/5
    rm directory/5
    echo new >directory/5
    if echo old 2>err >&3; then fail "wrote to a removed file"; fi
    has err "Stale file handle"
    exec 3>&-
    equal "$(cat directory/5)" new
    fuse_unmount directory
}

run_tests
