#!/bin/bash
# What an ext4 image holds if sf-mount is killed.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

# start OPTIONS: the period is long, so that only a request can cause a commit.
start() {
    need mke2fs debugfs e2fsck
    rm -f image
    mke2fs -q -t ext4 -E root_owner="$(id -u):$(id -g)" image 16M >/dev/null
    fuse_mount image directory -o "commit=3600,$1"
}

# after_a_crash REQUEST: asks debugfs about the image as a kill would leave it now.
after_a_crash() {
    cp image crashed
    e2fsck -y -E journal_only crashed >fsck.out 2>&1
    debugfs -R "$1" crashed 2>&1 | tail -n +2
}

would_hold() {
    [ "$(after_a_crash "cat $1")" = "$2" ]
}

# A new file that is only written bypasses the page cache, and an old one does not.
test_a_synchronous_write_is_committed() {
    start rw
    echo plain >directory/plain
    ! would_hold plain plain || fail "it was committed unasked, so this test shows nothing"
    local flag
    for flag in sync dsync; do
        echo new | dd of=directory/$flag oflag=$flag status=none
        equal "$(after_a_crash "cat $flag")" new
        echo older | dd of=directory/$flag oflag=$flag status=none
        equal "$(after_a_crash "cat $flag")" older
    done
    fuse_unmount directory
}

test_a_synchronous_mount_commits_each_change() {
    start sync
    echo text >directory/file
    equal "$(after_a_crash "cat file")" text
    chmod 604 directory/file
    after_a_crash "stat file" >out
    has out 0604
    fuse_unmount directory

    start dirsync
    local change
    for change in "touch a" "mkdir b" "ln a c" "mv c d" "rm a" "rmdir b"; do
        (cd directory && $change)
        equal "$(after_a_crash "ls -p" | awk -F/ '$2 { print $6 }' | sort)" "$(ls -a directory)"
    done
    fuse_unmount directory
}

test_an_idle_mount_commits() {
    start commit=1
    echo text >directory/file
    eventually would_hold file text
    fuse_unmount directory
}

test_a_kill_in_the_middle_of_work_needs_no_repair() {
    start rw
    head -c 300000 /dev/urandom >data
    (for ((i = 0; ; i++)); do
        dd if=data of=directory/new conv=fsync status=none && mv directory/new directory/$((i % 9)) &&
            mkdir directory/made$i || exit 0
    done) 2>/dev/null &
    local worker=$!
    eventually test -e directory/made12
    kill -KILL "$FUSE_PID"
    wait "$FUSE_PID" || true
    wait $worker
    fusermount3 -u directory
    fuse_mount image directory
    local file
    for file in directory/{0..8}; do cmp data "$file"; done
    fuse_unmount directory
    ext2_is_clean image
}

run_tests
