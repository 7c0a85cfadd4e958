#!/bin/bash
# Random operations give the same results and errno values here as on Linux.
# SEEDS="$(seq 100)" runs more of them.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

OPERATIONS=$SF_BIN/tests/lib/volume/operations_helper
SEEDS=${SEEDS:-1 2}
COUNT=4000

# agree SEED: the files theirs and ours are the same, and say something.
agree() {
    diff theirs ours >difference || fail "seed $1:"$'\n'"$(head -n 12 difference | cut -c 1-300)"
    has ours ENOTEMPTY
    has ours 'tree /./'
}

test_the_calls_agree_with_the_host() {
    local seed as_root=(unshare --map-root-user)
    [ "$(id -u)" != 0 ] || as_root=()
    "${as_root[@]}" true || skip "no user namespaces"
    for seed in $SEEDS; do
        mkdir -p "host$seed/lost+found"
        at_exit "chmod -R u+rwx '$PWD/host$seed'"
        "${as_root[@]}" "$OPERATIONS" "host$seed" "$seed" $COUNT 1 >theirs
        new_ext2 image 32M -b $((1024 << seed % 3)) -E root_owner=0:0
        "$OPERATIONS" image "$seed" $COUNT 1 >ours
        # In a user namespace, even root's writes drop set-id bits.
        [ "$(id -u)" = 0 ] || sed -Ei 's/\[([0-7]{1,2})[0-7]([0-7]{3}) /[\1_\2 /g' theirs ours
        agree "$seed"
        ext2_is_clean image
    done
}

on_the_kernel() {
    new_ext2 reference 32M
    kernel_mount reference kernel
    "$OPERATIONS" kernel "$1" $COUNT 4 >theirs
    umount kernel
}

test_the_calls_agree_with_the_kernel_for_several_users() {
    local seed
    for seed in $SEEDS; do
        on_the_kernel "$seed"
        new_ext2 image 32M
        "$OPERATIONS" image "$seed" $COUNT 4 >ours
        agree "$seed"
        has ours EACCES
        ext2_is_clean image

        kernel_mount image kernel
        "$OPERATIONS" kernel 0 0 4 >ours
        umount kernel
        grep ^tree theirs | diff - ours
    done
}

test_a_mount_agrees_with_the_kernel_for_several_users() {
    local seed
    for seed in $SEEDS; do
        on_the_kernel "$seed"
        new_ext2 image 32M
        fuse_mount image directory -o allow_other
        "$OPERATIONS" directory "$seed" $COUNT 4 >ours
        fuse_unmount directory
        agree "$seed"
        ext2_is_clean image
    done
}

run_tests
