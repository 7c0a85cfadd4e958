# The file server on ext3 and ext4, on each kind of disk. A kill must need no e2fsck.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

remote_shell() {
    printf '%s\n' "$@" | sf-1920 -e "9p+unix://$PWD/socket"
}

serve() {
    start_server files sf-serve files "${DISK[@]}" --listen ./socket "$@"
}

# Each of these makes a blank disk, and sets DISK to the words that name it.
on_a_file() {
    truncate -s 16M image
    DISK=(image)
}

on_a_partition() {
    need sfdisk
    yes | head -c 18M >disk
    echo 2048,32768 | sfdisk -q --label gpt --wipe never disk
    dd if=/dev/zero of=disk bs=1M seek=1 count=16 conv=notrunc status=none
    cp disk before
    DISK=(disk --partition 1)
}

# This nbdkit keeps writes to itself until a flush, so killing it is like a power cut.
on_nbd() {
    need nbdkit
    need_library NBD
    truncate -s 16M image
    rm -f nbd pid
    in_background nbdkit nbdkit -f -U nbd -P pid --filter=cache file image
    eventually has_started nbdkit test -s pid
    DISK_PID=$SERVER_PID DISK=("nbd+unix:///?socket=$PWD/nbd")
}

on_our_disk_server() {
    start_server disk sf-serve disk image --geometry 512x128 --listen 127.0.0.1:0
    DISK_PID=$SERVER_PID DISK=("bds://$ADDRESS")
}

# The kill comes while another client is busy with files that it never syncs.
crash() {
    head -c 300000 /dev/urandom >data
    remote_shell 'mkdir -p /a/b' 'copyin data /a/b/synced' sync
    sf-1920 -e "9p+unix://$PWD/socket" < <(yes $'copyin data /a/busy\nmv /a/busy /a/moved\npwd') &>busy &
    at_exit "kill_server $!"
    eventually test -s busy
    remote_shell 'mk /a/b/last' 'w /a/b/last 4 word' sync
    [ -z "${DISK_PID:-}" ] || kill_server "$DISK_PID"
    kill_server
}

serves_what_was_synced() {
    serve --format "$FORMAT"
    remote_shell 'copyout /a/b/synced back' 'copyout /a/moved moved' 'cat /a/b/last' 'mk /after' >out
    has out word
    cmp data back
    cmp data moved
    stop_server
    equal "$(cat files.err)" ''
}

has_features() {
    dumpe2fs -h image 2>/dev/null | grep 'features:' >features
    for feature; do has features " $feature"; done
}

survives_a_kill() {
    need e2fsck dumpe2fs
    FORMAT=$1
    $2
    serve --format "$FORMAT"
    crash
    [ -z "${DISK_PID:-}" ] || $2
    serves_what_was_synced
}

test_ext3_on_a_file() {
    survives_a_kill ext3 on_a_file
    ext2_is_clean image
    has_features has_journal
    lacks features extent
}

test_ext4_on_a_file() {
    survives_a_kill ext4 on_a_file
    ext2_is_clean image
    has_features has_journal extent metadata_csum
    run 1 sf-serve files image --format ext2 --listen ./socket
    has err 'holds ext4'
}

test_ext4_on_a_partition() {
    survives_a_kill ext4 on_a_partition
    cmp -n 1M before disk
    cmp -i 17M before disk
    dd if=disk of=image bs=1M skip=1 count=16 status=none
    ext2_is_clean image
    has_features extent
}

test_ext4_on_nbd() {
    survives_a_kill ext4 on_nbd
    kill_server "$DISK_PID"
    ext2_is_clean image
}

test_ext4_on_our_disk_server() {
    survives_a_kill ext4 on_our_disk_server
    stop_server TERM "$DISK_PID"
    ext2_is_clean image
}

# Whether a crash now would leave the file whole.
would_survive() {
    cp image copy
    e2fsck -p -E journal_only copy &>replayed || true
    [ "$(debugfs -R "cat $1" copy 2>/dev/null)" = "$2" ]
}

# Nobody syncs, and the client stays connected.
test_an_idle_server_commits() {
    need e2fsck debugfs
    on_a_file
    serve --format ext4 --write-behind 50
    mkfifo commands
    sf-1920 -e "9p+unix://$PWD/socket" <commands &
    exec 3>commands
    printf '%s\n' 'mk /idle' 'w /idle 4 word' >&3
    eventually would_survive /idle word
    kill_server
    exec 3>&-
    wait
    equal "$(sf-1920 -e -m image -c 'cat /idle')" word
    ext2_is_clean image
}

test_a_crashed_image_of_mke2fs_is_served_read_only() {
    need mke2fs diodcat
    mke2fs -q -t ext4 -E root_owner image 16M >/dev/null
    DISK=(image)
    serve
    crash
    cp image crashed
    serve --read-only
    diodcat -s "$PWD/socket" -a / a/b/synced | cmp - data
    run 1 remote_shell 'mk /new'
    stop_server
    cmp image crashed

    # e2fsprogs recovers it too, from the journal alone.
    e2fsck -p -E journal_only image >replayed
    ext2_is_clean image
    equal "$(debugfs -R 'cat /a/b/last' image 2>/dev/null)" word
}

run_tests
