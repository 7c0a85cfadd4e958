# Mounts for tests and benchmarks. Each is undone at exit, if it is still there.

need_root() {
    [ "$(id -u)" = 0 ] || skip "needs root"
}

need_fuse() {
    need sf-mount fusermount3
    [ -w /dev/fuse ] || skip "no /dev/fuse"
}

is_mounted() {
    grep -qF " $(realpath -sm "$1") " /proc/self/mounts
}

# fuse_mount IMAGE DIR [OPTION...]: sf-mount as a child, so that its status is
# known. Sets FUSE_PID.
fuse_mount() {
    local image=$1 directory=$2
    shift 2
    need_fuse
    mkdir -p "$directory"
    sf-mount -f "$@" "$image" "$directory" &
    FUSE_PID=$!
    at_exit "! is_mounted '$PWD/$directory' || { kill $FUSE_PID; fusermount3 -uz '$PWD/$directory'; }"
    eventually mounted_or_dead "$directory"
    is_mounted "$directory" || fail "sf-mount did not mount $image"
}

mounted_or_dead() {
    is_mounted "$1" || ! kill -0 "$FUSE_PID" 2>/dev/null
}

# fuse_unmount DIR: sf-mount must end well.
fuse_unmount() {
    fusermount3 -u "$1"
    wait "$FUSE_PID"
}

# kernel_mount IMAGE DIR: the kernel's own ext2, on a loop device.
kernel_mount() {
    need_root
    mkdir -p "$2"
    mount -t ext2 -o loop "$1" "$2" 2>/dev/null || skip "no loop mount"
    at_exit "! is_mounted '$PWD/$2' || umount -l '$PWD/$2'"
}

# new_ext2 IMAGE SIZE [MKE2FS_OPTION...]
new_ext2() {
    need mke2fs
    rm -f "$1"
    mke2fs -q -t ext2 -I 256 -E root_owner="$(id -u):$(id -g)" "${@:3}" "$1" "$2" >/dev/null
}
