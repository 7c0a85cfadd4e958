#!/bin/bash
# sf-mount beside fuse2fs, on ext4. Our image has a journal, and theirs has none, as
# fuse2fs would not write it. A write is timed until the image is whole and free.
. "$SF_ROOT/bench/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

PAIRS=${PAIRS:-3}
if ! command -v fuse2fs >/dev/null || ! command -v sf-mount >/dev/null || [ ! -w /dev/fuse ]; then
    echo "sf-mount: skipped, as it needs fuse2fs and /dev/fuse"
    exit
fi

mkdir directory
at_exit "! is_mounted '$PWD/directory' || fusermount3 -uz '$PWD/directory'"
tar -C /usr/include -cf tree.tar linux
head -c 256M /dev/urandom >large

unpack() { tar -C directory -xf tree.tar; }
read_tree() { tar -C directory -cf - linux | wc -c; }
write_large() { dd if=large of=directory/large bs=1M status=none; }
read_large() { dd if=directory/large of=/dev/null bs=1M status=none; }

start() {
    case $1 in
    ours) sf-mount -f ours.img directory & ;;
    theirs) fuse2fs theirs.img directory -f >/dev/null & ;;
    esac
    FUSE_PID=$!
    eventually mounted_or_dead directory
    is_mounted directory
}

then_unmount() {
    "$1" && fuse_unmount directory
}

# writing WHO WORK, on a new image; reading WHO WORK, on the last one.
writing() {
    local journal=has_journal
    [ "$1" = ours ] || journal=^has_journal
    rm -f "$1.img"
    mke2fs -q -t ext4 -b 4096 -O $journal -E root_owner="$(id -u):$(id -g)" "$1.img" 512M >/dev/null
    sync "$1.img"
    start "$1"
    seconds then_unmount "$2"
}

reading() {
    start "$1"
    seconds "$2"
    fuse_unmount directory
}

both() {
    compare "sf-mount / fuse2fs, ext4: $1" "$2 ours $3" "$2 theirs $3" "$PAIRS" '<=' "$4"
}

both "unpack a tree" writing unpack 0.5
both "read the tree back" reading read_tree 1
both "write 256 MiB" writing write_large 0.5
both "read 256 MiB back" reading read_large 1
