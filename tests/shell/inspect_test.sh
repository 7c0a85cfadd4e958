# map, dump, check, SimpleFS, the crash test and the sample images, from the shell.
. "$SF_ROOT/tests/support/lib.sh"

FILES=$SF_ROOT/tests/cases/plain/files

# poke IMAGE OFFSET BYTES, as printf takes them
poke() {
    printf "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# Inode 0 has blocks 3 and 4, and inode 1 has 5 to 9.
two_files() {
    cp "$FILES"/f4500 "$FILES"/f20000 .
    run 0 sf-1920 disk 20 -c "format ${1:-}; mount; create; create; copyin f4500 0; copyin f20000 1"
}

holds() {
    sf-1920 -r -m "${3:-disk}" -c "cat $1" | cmp - "$2"
}

repairs() {
    cp disk damaged
    run 1 sf-1920 disk -c check
    has out "$1"
    cmp disk damaged
    run 0 sf-1920 disk -c 'check --repair; check; mount'
    has out "$2"
}

test_map_shows_files_and_the_cache() {
    two_files
    run 0 sf-1920 -m -q disk -c 'copyout 0 back; map'
    equal "$(sed -n 2,3p out)" ' 0 SIIaabbbbb..........'$'\n''      ^^'
    has out 'b inode 1 (5)'
    has out '. free (10)'
    lacks out $'\033'
}

test_map_shows_dirty_blocks() {
    two_files
    # The third write is the flush, so the blocks stay dirty.
    run 1 sf-1920 --fault write:3 -m disk -c 'copyin f4500 1; map; dump 5'
    has out '        **'
    has out 'and dirty (2)'
    has out '|f4500 at 0......|'
}

test_map_scales() {
    run 0 sf-1920 -q disk 1000000 -c 'format; map'
    has out '1024 to a cell'
    has out 'free (899999)'
    [ "$(wc -l <out)" -le 20 ]
}

test_map_has_colour_only_on_a_terminal() {
    need script
    two_files
    TERM=xterm script -qec 'sf-1920 disk -c map' /dev/null >coloured
    has coloured $'\033[30;42ma'
    TERM=xterm NO_COLOR=1 script -qec 'sf-1920 disk -c map' /dev/null >plain
    has plain SIIaabbbbb
}

test_svg_is_well_formed_and_spares_the_image() {
    need xmllint
    two_files
    mv disk "<a&'b>"
    run 0 sf-1920 "<a&'b>" -c 'map --svg map.svg'
    equal "$(xmllint --xpath 'string(//*[@font-weight])' map.svg)" "<a&'b>"
    ln -- "<a&'b>" disk
    run 1 sf-1920 disk -c 'map --svg disk'
    holds 1 f20000
}

test_dump_decodes_by_role() {
    two_files
    run 1 sf-1920 disk -c 'dump 0; dump 1; dump 4; dump 19; dump 20'
    has out 'ninodes: 128'
    has out 'inode 1: isvalid 1, size 20000, direct 5 6 7 8 9 0'
    has out 'block 4: data of inode 0, from byte 4096'
    has out '|f4500 at 4096...|'
    has out 'block 19: free'
    has err 'no block 20'
}

test_two_owners_each_get_a_copy() {
    two_files
    poke disk $((4096 + 64 + 8)) '\003'
    repairs 'inode 1: block 3 already belongs to inode 0' 'block 3 copied to block 5'
    holds 0 f4500
    holds 1 <(head -c 4096 f4500 && tail -c +4097 f20000)
}

test_a_bad_pointer_costs_one_block() {
    two_files
    poke disk $((4096 + 64 + 12)) '\377\377'
    repairs 'inode 1: pointer 1 names block 65535' 'of zeros'
    holds 1 <(head -c 4096 f20000 && head -c 4096 /dev/zero && tail -c +8193 f20000)
}

test_a_bad_header_costs_nothing() {
    two_files
    poke disk 4096 '\007'
    poke disk $((4096 + 64 + 7)) '\177'
    repairs 'isvalid is 7' 'size set to 20480'
    holds 0 f4500
    holds 1 <(cat f20000 && head -c 480 /dev/zero)
}

test_a_destroyed_superblock_is_rebuilt() {
    for format in fs1920 simplefs; do
        two_files $format
        cp disk sound
        dd if="$FILES/f4096" of=disk conv=notrunc status=none
        repairs 'magic number' 'superblock: rebuilt'
        cmp disk sound
    done
}

test_repair_leaves_other_files_alone() {
    head -c 81920 /dev/zero >blank
    cat "$FILES"/f57344 >document
    for file in blank document; do
        cp $file before
        run 1 sf-1920 $file -c 'check --repair'
        has err 'no believable inode table'
        cmp $file before
    done
}

test_the_user_may_name_the_layout() {
    two_files simplefs6
    run 0 sf-1920 disk -c 'mount; df'
    has out 'simplefs, with' # no file has a sixth block yet
    seq 5000 >six
    run 0 sf-1920 disk -c 'mount SimpleFS6; df; copyin six 1; check; check simplefs6'
    has out 'simplefs6, with'
    holds 1 six

    cp disk before
    run 0 sf-1920 disk -c 'check --repair; check simplefs6 --repair'
    run 1 sf-1920 disk -c 'check --repair simplefs'
    run 1 sf-1920 disk -c 'mount ext2; mount nonsense; check --fix; check fs1920 ext2'
    has err "unknown format 'nonsense'"
    equal "$(grep -c 'use: check' err) $(wc -l <err)" '2 4'
    cmp disk before
}

test_an_image_that_was_cut_short_gives_up_its_files() {
    two_files
    truncate -s $((8 * 4096)) disk
    run 1 sf-1920 -m disk -c ls
    run 0 sf-1920 -r -m disk -c 'copyout 0 whole'
    has err 'sf-1920: mount: '
    cmp whole f4500
    run 1 sf-1920 -r -m disk -c 'copyout 1 part'
    head -c $((3 * 4096)) f20000 | cmp - part
}

test_only_repair_needs_an_unmounted_disk() {
    two_files
    run 0 sf-1920 -m disk -c check
    has out 'disk is clean.'
    run 1 sf-1920 -m disk -c 'check --repair'
    has err "run 'unmount' first"
    run 1 sf-1920 -r disk -c 'check --repair'
    has err read-only
}

test_simplefs_holds_its_largest_file() {
    seq 700000 >big
    run 1 sf-1920 disk 1200 -c 'format simplefs; mount; create; copyin big 0; debug; dump 126'
    has out '4214784 bytes copied'
    has out 'indirect block: 126'
    has out 'block 126: pointers of inode 0'
    holds 0 <(head -c 4214784 big)
}

test_simplefs_images_of_another_course() {
    local images=$SF_ROOT/../shared/simplefs
    [ -d "$images" ] || skip 'the SimpleFS sample images are absent'
    equal "$(sf-1920 -r -m "$images/image.5" -c 'cat 1' | md5sum)" '1edec6bc701059c45053cf79e7e16588  -'
    equal "$(sf-1920 -r -m "$images/image.20" -c 'cat 2' | md5sum)" 'bfd6a31563edfd2a943edc29c37366b1  -'
    equal "$(sf-1920 -r -m "$images/image.20" -c 'cat 3' | md5sum)" 'd083a4be9fde347b98a8dbdfcc196819  -'
    run 0 sf-1920 -r "$images/image.20" -c check
}

test_every_cut_keeps_the_promise() {
    for format in fs1920 simplefs; do
        two_files $format
        cp disk before
        run 0 sf-1920 --crash-test -m disk -c "delete 0; create; copyin '$FILES/f20000' 0
            insertinfile f4500 1 19000; truncate 0 100; copyin f4500 1; unmount; format $format"
        has out 'stale bytes; closed files whole: 1'
        has out ' 0 break a promise'
        cmp disk before
    done
}

test_the_transcripts_keep_it_too() {
    cp "$FILES"/* .
    for input in "$SF_ROOT"/tests/cases/plain/{copy-over,disk-full,overwrite,past-the-end}/input; do
        sf-1920 --crash-test $(cat "${input%input}args") <"$input" >out 2>err || true
        has out ' 0 break a promise'
    done
    [ ! -e image.20 ]
}

test_a_broken_promise_fails() {
    # A format that fails halfway leaves a disk that no longer mounts.
    need_library URCU
    two_files simplefs
    run 1 sf-1920 --crash-test --fault write:2 disk -c 'format messages'
    has out 'BROKEN: does not mount'
}

test_the_crash_test_refuses_ext2() {
    run 1 sf-1920 --crash-test disk 200 -c 'format ext2'
    has err 'until e2fsck has run'
}

test_sync_reaches_the_host() {
    need strace
    [ "$SF_VARIANT" = release ] || export ASAN_OPTIONS=detect_leaks=0
    two_files
    strace -o calls true 2>/dev/null || skip 'strace cannot trace here'
    strace -o calls -e trace=pwrite64,pwritev,fdatasync sf-1920 --sync -m disk \
        -c 'create; copyin f4500 2' >/dev/null
    [[ $(grep -o '^[pf]' calls | tr -d '\n') =~ ^(pf+){3}$ ]]
    strace -o calls -e trace=fdatasync,fsync sf-1920 -m disk -c 'copyin f4500 2' >/dev/null
    lacks calls sync
}

test_the_sample_images_are_current() {
    "$SF_ROOT/images/rebuild.sh" .
    for image in image.5 image.20 image.100; do
        cmp $image "$SF_ROOT/images/$image"
        run 0 sf-1920 $image -c check
    done
}

run_tests
