#!/bin/bash
# sf-mount's options, as people and mount(8) give them.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

# shown: the mount's options as the kernel lists them, in the file "shown".
shown() {
    awk -v at="$PWD/directory" '$2 == at { print "," $4 "," }' /proc/self/mounts >shown
}

start() {
    need_fuse
    new_ext2 image 8M
    mkdir directory
    at_exit "! is_mounted '$PWD/directory' || fusermount3 -uz '$PWD/directory'"
}

finish() {
    fusermount3 -u directory
    flock image true
    ext2_is_clean image
}

test_max_read_gives_a_working_mount() {
    start
    run 0 sf-mount -o max_read=65536 image directory
    shown
    has shown ,max_read=65536,
    cp "$BASH" directory/file
    cmp "$BASH" directory/file
    finish
    local value
    for value in 0 100 big 99999999999; do
        run 2 sf-mount -o max_read=$value image directory
        has err "max_read takes"
    done
}

test_the_usual_fstab_options_are_accepted() {
    start
    run 0 sf-mount image directory -o defaults,relatime,nodiratime,strictatime,lazytime \
        -o errors=remount-ro,acl,user_xattr,nofail,noauto,x-systemd.automount,ro,noexec,rw
    equal "$(cat err)" ""
    shown
    has shown ,rw,nosuid,nodev,noexec,noatime,
    echo text >directory/file
    finish
}

test_a_refusal_names_the_option() {
    start
    run 1 sf-mount -o nonsense image directory
    equal "$(cat err)" "sf-mount: cannot mount on directory: unknown option(s): \`-o nonsense'"
    run 2 sf-mount -o noacl image directory
    has err "'noacl' is not supported"
    run 2 sf-mount -o commit=soon image directory
    has err "commit takes a number of seconds"
    ! is_mounted directory || fail "it mounted"
}

test_remount_changes_the_flags_and_writes_the_image() {
    need_root
    need debugfs
    start
    sf-mount -o noexec image directory
    exec 3>directory/file
    echo text >&3
    run 1 sf-mount -o remount,ro directory
    has err "a file is open for writing"
    exec 3>&-
    run 0 sf-mount -o remount,ro directory
    shown
    has shown ,ro,nosuid,nodev,noexec,
    run 1 touch directory/other
    has err "Read-only file system"
    equal "$(debugfs -R 'cat file' image 2>/dev/null)" text
    run 0 sf-mount -o remount,rw,exec image directory
    shown
    has shown ,rw,nosuid,nodev,noatime,
    touch directory/other
    finish
}

test_remount_says_why_it_cannot() {
    need_root
    start
    run 1 sf-mount -o remount,ro directory
    has err "cannot remount directory: sf-mount serves no image there"
    sf-mount -r image directory
    run 1 sf-mount -o remount,rw directory
    has err "the image was opened read-only"
    run 1 sf-mount -o remount,sync directory
    has err "'sync' cannot change"
    finish
}

# mount(8) resets PATH, so its FUSE helper is given the program's full name.
test_mount_8_mounts_and_remounts() {
    need_root
    need mount.fuse3
    start
    local source=$SF_BIN/sf-mount#$PWD/image
    mount -n -t fuse3 -o defaults,relatime,errors=remount-ro "$source" directory
    shown
    has shown ,rw,noatime,
    mount.fuse3 "$source" directory -o ro,remount,noatime,user_id=0,group_id=0,default_permissions
    shown
    has shown ,ro,noatime,
    finish
}

# In a mount namespace of its own, the program can seem to be installed.
test_an_fstab_line_mounts_and_remounts() {
    need_root
    need mount.fuse3 unshare
    start
    unshare -m mount --bind "$SF_BIN" /usr/local/bin || skip "no mount namespaces"
    echo "$PWD/image $PWD/directory fuse.sf-mount defaults,relatime,acl,max_read=65536" >fstab
    unshare -m bash -ec '
        mount -n --bind "$SF_BIN" /usr/local/bin
        mount -n -T fstab directory
        trap "umount -n directory" EXIT
        echo text >directory/file
        mount -n -o remount,ro directory
        findmnt -no OPTIONS directory' >shown
    has shown ro,noatime,
    has shown max_read=65536
    equal "$(sf-1920 -m image -c 'cat file')" text
    ext2_is_clean image
}

run_tests
