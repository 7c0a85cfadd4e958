#!/bin/bash
# Real work on a mounted ext2 image, after which e2fsck finds nothing.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

test_unpacking_building_and_git() {
    need git make cc
    tar -C "$SF_ROOT" -cf source.tar libfs.h lib/base
    new_ext2 image 32M
    fuse_mount image directory -o exec
    mkdir directory/tree
    (
        cd directory/tree
        export GIT_CONFIG_GLOBAL=/dev/null EMAIL=test@localhost
        export GIT_AUTHOR_NAME=test GIT_COMMITTER_NAME=test
        tar -xf ../../source.tar --no-same-owner
        printf '#include "libfs.h"\nint main(void) { puts(sf_error(-2)); }\n' >main.c
        printf 'CPPFLAGS = -I. -Ilib -D_GNU_SOURCE\nmain: main.o lib/base/error.o\n' >Makefile
        git init -q . && git add . && git commit -qm first
        MAKEFLAGS= make -s -j2 CC=cc
        equal "$(./main)" "No such file or directory"
        MAKEFLAGS= make -q
        git mv lib library && git commit -qm second
        git gc -q && git checkout -q HEAD~
    )
    fuse_unmount directory
    ext2_is_clean image

    fuse_mount image directory -o ro
    git -C directory/tree fsck --strict
    diff -r directory/tree/lib/base "$SF_ROOT/lib/base"
    fuse_unmount directory
}

test_fio_verifies_random_writes() {
    need fio
    local job=(--directory=directory --rw=randwrite --size=4M --bsrange=512-64k --verify=crc32c
        --verify_fatal=1 --name=calls --ioengine=psync --name=mapped --ioengine=mmap
        --name=direct --direct=1)
    new_ext2 image 32M
    fuse_mount image directory --cache-blocks 64
    run 0 fio "${job[@]}"
    fuse_unmount directory
    ext2_is_clean image

    # A new mount has nothing in the kernel's cache, so this reads the image.
    fuse_mount image directory
    run 0 fio --verify_only "${job[@]}"
    fuse_unmount directory
}

run_tests
