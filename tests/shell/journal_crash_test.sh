# --crash-test on ext3 and ext4.
. "$SF_ROOT/tests/shell/lib.sh"

WORK='mkdir -p d/e; copyin small d/kept; copyin large gone; ln -s d/kept link; sync
    copyin large d/new; mv d/new gone; ln gone d/hard; mv d/e top; chmod 600 gone; sync
    rm gone d/hard; copyin other reused; i reused 5 2 hi; truncate reused 9000; copyin small d/kept'

files() {
    bytes 3000 >small
    bytes 20000 >large
    tr 0-9 a-j <large >other
}

test_every_cut_recovers() {
    local format
    files
    for format in ext3 ext4; do
        run 0 sf-1920 $format 4M -c "format $format --block-size 1024"
        cp $format before
        run 0 sf-1920 --crash-test -m $format -c "$WORK"
        has out 'mounts, clean; synced files whole: 3'
        has out ' 0 break a promise'
        cmp $format before
    done
}

test_a_small_cache_and_a_second_mount_recover_too() {
    files
    run 0 sf-1920 --crash-test --cache-blocks 8 img 4M -c "format ext4 --block-size 1024; mount; $WORK
        unmount; mount; rm -r d"
    has out 'synced files whole'
    has out ' 0 break a promise'
    [ ! -e img ]
}

test_an_image_from_mke2fs_recovers() {
    need mke2fs
    files
    mkdir tree
    cp large tree/old
    mke2fs -q -t ext4 -d tree img 8M
    run 0 sf-1920 --crash-test -m img -c 'copyin small new; sync; mv new old'
    has out 'synced files whole: 2'
    has out ' 0 break a promise'
}

test_too_much_data_is_refused() {
    run 1 sf-1920 --crash-test img 4M -c 'format ext4; mount; mk hole; truncate hole 257M'
    has err 'stops at 256 MiB'
}

run_tests
