#!/bin/bash
# Several programs at once on one mount, with work long enough to change leader.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

work() {
    local round
    for round in 1 2 3; do
        mkdir "directory/$1.$round"
        dd if=data of="directory/$1.$round/copy" bs=256K conv=fsync status=none
        dd if="directory/$1.$round/copy" bs=256K iflag=direct status=none | cmp - data
        mv "directory/$1.$round/copy" directory/shared
        rmdir "directory/$1.$round"
        echo "$1" >>directory/log
    done
}

test_programs_work_side_by_side() {
    local worker workers=()
    head -c 512K /dev/urandom >data
    new_ext2 image 16M
    fuse_mount image directory
    for worker in a b c d; do
        work $worker &
        workers+=($!)
    done
    for worker in "${workers[@]}"; do
        wait "$worker"
    done
    equal "$(sort directory/log | tr -d '\n')" aaabbbcccddd
    fuse_unmount directory
    ext2_is_clean image
    debugfs -R 'cat shared' image 2>/dev/null | cmp - data
}

run_tests
