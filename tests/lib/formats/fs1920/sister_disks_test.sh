# The sister courses' disks, from the shell. disks/ holds sound ones, generated in their shapes.
. "$SF_ROOT/tests/support/lib.sh"

FILES=$SF_ROOT/tests/cases/plain/files
SAMPLES='larger-table.20 larger-table.40 six-direct.20'
CHECKSUMS='larger-table.20 2 fc1d9d34cfc1b32c20b4e40ec9a6e71d
larger-table.20 3 679619c0dd5d650139d44cabcff9d73f
larger-table.40 1 5f5e029516e23ce665f031401c1cb0f6
larger-table.40 2 c2d94240ee17926270610bc8fdea2481
larger-table.40 3 5a30365fffdf0db0b57fb2841be21dfd
six-direct.20 1 cda89c52cd643328ed7813bf6cd49e1b
six-direct.20 9 e90079ee73a095ba050ed8e3c1884d00'

# sample NAME: makes it the file `disk`.
sample() {
    SAMPLE=$1
    gzip -dc "$SF_ROOT/tests/lib/formats/fs1920/disks/$1.gz" >disk
}

# are_whole [INODE]: the sample's files have their checksums, except that one.
are_whole() {
    local name inode sum
    while read -r name inode sum; do
        [ "$name" = "$SAMPLE" ] && [ "$inode" != "${1:-}" ] || continue
        equal "$(sf-1920 -r -m disk -c "cat $inode" 2>/dev/null | md5sum)" "$sum  -"
    done <<<"$CHECKSUMS"
}

# poke OFFSET BYTES, as printf takes them
poke() {
    printf "$2" | dd of=disk bs=1 seek="$1" conv=notrunc status=none
}

# leaves_alone STATUS COMMANDS
leaves_alone() {
    cp disk before
    run "$1" sf-1920 disk -c "$2"
    cmp disk before
}

test_the_samples_are_sound_and_take_a_new_file() {
    for name in $SAMPLES; do
        sample $name
        are_whole
        leaves_alone 0 'check --repair; mount; check'
        equal "$(cat err)" ''
        cp "$FILES/f4500" .
        run 0 sf-1920 -m disk -c 'create; copyin f4500 0; check; unmount; check'
        sf-1920 -m disk -c 'cat 0' | cmp - f4500
        are_whole
    done
}

test_a_wild_pointer_keeps_the_table_and_the_other_files() {
    sample larger-table.40
    cp disk sound
    poke $((4096 + 3 * 32 + 12)) '\377\377'
    run 0 sf-1920 disk -c 'check --repair; check; mount'
    cmp -n 4096 disk sound
    are_whole 3
}

test_an_overwritten_indirect_block_is_not_taken_for_data() {
    sample larger-table.20
    local block=$(sf-1920 disk -c debug | sed -n 's/.*indirect block: //p')
    dd if="$FILES/f4096" of=disk bs=4096 seek="$block" conv=notrunc status=none
    run 1 sf-1920 -r -m disk -c 'getsize 2; copyout 2 part'
    has out 'size 27160'
    has err 'the block that holds byte 20480 is lost'
    equal "$(wc -c <part)" 20480
    run 0 sf-1920 disk -c 'check --repair; check; mount; df'
    has out 'simplefs,'
    cmp -n 4096 -i $((block * 4096)):0 disk "$FILES/f4096"
    are_whole 2
}

test_a_resized_image_mounts_read_only_with_a_warning() {
    for name in $SAMPLES; do
        for change in -4096 +40960; do
            sample $name
            truncate -s $change disk
            leaves_alone 1 mount
            run 0 sf-1920 -r -m disk -c ls
            has err 'but the image has'
            has err 'so that files can be copied out'
            are_whole
            cp disk before
            run 0 sf-1920 disk -c 'check --repair; mount'
            cmp -i 8 -n 8 disk before
            are_whole
        done
    done
}

test_the_course_style_still_refuses_a_resized_fs1920() {
    cp "$SF_ROOT/images/image.20" disk
    truncate -s +4096 disk
    run 0 sf-1920 --mooshak -r disk -c mount
    has out 'file system size and disk size differ!'
    sf-1920 -r -m disk -c 'cat 0' | cmp - "$SF_ROOT/images/text/greeting.txt"
}

# The count of reads is part of the transcript.
test_the_course_style_does_not_search_a_damaged_disk() {
    cp "$SF_ROOT/images/image.20" disk
    poke 12 '\1'
    run 0 sf-1920 --mooshak disk -c 'mount; debug'
    has out 'mount failed!'
    equal "$(grep 'block reads' out)" '6 disk block reads'
}

test_files_are_found_without_a_superblock() {
    for name in $SAMPLES; do
        sample $name
        dd if=/dev/zero of=disk bs=4096 count=1 conv=notrunc status=none
        are_whole
        run 0 sf-1920 disk -c 'check --repair; mount'
        are_whole
    done
    head -c 81920 /dev/zero >disk
    run 1 sf-1920 -r disk -c mount
    has err "not formatted; run 'format' first"
}

test_a_large_disk_is_searched_only_near_its_start() {
    run 1 sf-1920 --stats disk 1000000 -c debug
    has err 'no believable inode table'
    [ "$(sed -n 's/ disk block reads//p' err)" -lt 300 ]
    cp "$FILES/f57344" .
    run 0 sf-1920 disk -c 'format simplefs; mount; create; create; copyin f57344 1'
    dd if=/dev/zero of=disk bs=4096 count=1 conv=notrunc status=none
    sf-1920 -r -m disk -c 'cat 1' | cmp - f57344
}

test_simplefs6_holds_six_blocks_and_is_then_recognised() {
    cp "$FILES/f57344" .
    run 1 sf-1920 disk 20 -c 'format simplefs6; mount; create; copyin f57344 0; debug'
    has out 'blocks: 3 4 5 6 7 8'
    has err 'file holds 6 blocks'
    run 0 sf-1920 -m disk -c 'df; copyout 0 back'
    has out 'simplefs6,'
    head -c 24576 f57344 | cmp - back
    run 0 sf-1920 disk -c map
    has out simplefs6
}

test_small_files_mean_simplefs_unless_the_user_says() {
    cp "$FILES/f20000" .
    run 0 sf-1920 disk 20 -c 'format simplefs6; mount; create; copyin f20000 0'
    run 0 sf-1920 disk -c 'mount; df'
    has out 'simplefs,'
    run 0 sf-1920 disk -c 'mount SimpleFS6; df'
    has out 'simplefs6,'
}

test_a_wrong_name_does_no_harm() {
    sample six-direct.20
    for name in simplefs fs1920; do
        leaves_alone 1 "mount $name; check --repair $name"
        equal "$(grep -c 'is sound as simplefs6' err)" 2
    done
    leaves_alone 1 'mount ext2; mount frob'
    has err 'not ext2'
    has err "unknown format 'frob'"

    poke $((4096 + 32 + 8)) '\377\377'
    leaves_alone 1 'check --repair simplefs; check --repair fs1920'
    equal "$(grep -c 'looks like simplefs6' err)" 2

    rm disk
    run 0 sf-1920 disk 200 -c 'format ext2'
    leaves_alone 1 'check --repair simplefs'
    has err 'holds ext2, not simplefs'
}

# Inode 1 is sound only as six-direct, and inode 0 only as SimpleFS.
test_repair_stops_in_doubt_until_the_layout_is_named() {
    head -c 24000 "$FILES/f57344" >six
    head -c 30000 "$FILES/f57344" >eight
    run 0 sf-1920 disk 40 -c 'format simplefs; mount; create; create; copyin eight 0; copyin six 1'
    poke $((19 * 4096)) '\377\377'
    leaves_alone 1 'check --repair'
    has err "'check --repair simplefs' or 'check --repair simplefs6'"
    run 0 sf-1920 disk -c 'check --repair simplefs; check; mount; copyout 0 back'
    cmp back eight
}

# A stale inode comes back to life on a full disk: nothing says which owner is the true one.
test_repair_cuts_a_sound_file_only_when_forced() {
    cp "$FILES/f4096" .
    run 0 sf-1920 disk 3 -c 'format; mount; create; create; copyin f4096 1'
    poke 4096 '\1\0\0\0\1\0\0\0\2'
    leaves_alone 1 'check --repair'
    has err 'inode 1 may be undamaged'
    sf-1920 -r -m disk -c 'cat 1' | cmp - f4096
    run 0 sf-1920 --force disk -c 'check --repair; mount'
}

# put_words OFFSET NUMBER..., each below 65536
put_words() {
    local offset=$1 number bytes=
    shift
    for number; do bytes+=$(printf '\\%o\\%o\\0\\0' $((number % 256)) $((number / 256))); done
    poke "$offset" "$bytes"
}

put_blocks() {
    dd if="$2" of=disk bs=4096 seek="$1" conv=notrunc status=none
}

# As a solution leaves it whose allocator starts at block 2, in the middle of the table.
test_a_file_inside_the_table_is_read_and_moved_out() {
    run 0 sf-1920 disk 100 -c 'format simplefs'
    head -c 28672 "$FILES/f57344" >file
    head -c 20480 file >direct
    tail -c 8192 file >rest
    put_words $((4096 + 32)) 1 28672 2 3 4 5 6 7
    put_blocks 2 direct
    put_words $((7 * 4096)) 8 9
    put_blocks 8 rest
    sf-1920 -r -m disk -c 'cat 1' | cmp - file
    run 1 sf-1920 disk -c check
    has out 'inode 128 (in block 2): the table is overwritten'
    equal "$(grep -c 'is overwritten' out)" 7
    [ "$(wc -l <out)" -lt 30 ]
    run 0 sf-1920 disk -c 'check --repair; check; mount; copyout 1 back'
    cmp back file
}

test_a_pointer_to_a_block_of_inodes_is_not_followed() {
    run 0 sf-1920 disk 100 -c 'format simplefs'
    put_words 4096 1 10 2
    put_words $((2 * 4096)) 1 0 0 0 0 0 0 0 7
    run 1 sf-1920 -r -m disk -c 'cat 0'
    has err 'the block that holds byte 0 is lost'
}

test_a_file_inside_the_table_of_a_full_disk_stops_repair() {
    run 0 sf-1920 disk 3 -c 'format simplefs'
    put_words 8 2 256
    put_words 4096 1 4096 2
    put_blocks 2 "$FILES/f4096"
    leaves_alone 1 'check --repair'
    has err 'would be cut for lack of free blocks'
}

# Read as FS1920, the disk would have no file at all, and repair would clear the file's data.
test_a_damaged_file_counts_when_the_superblock_is_wrong_too() {
    run 0 sf-1920 disk 20 -c 'format simplefs'
    put_words 12 384
    head -c 16384 "$FILES/f57344" >start
    put_words $((4096 + 32)) 1 20000 2 3 4 5 0
    put_blocks 2 start
    run 0 sf-1920 disk -c 'check --repair; mount; copyout 1 back'
    cmp -n 16384 back start
}

run_tests
