# The commands on paths, on ext2, with e2fsck and debugfs as the judges.
. "$SF_ROOT/tests/shell/lib.sh"

# debugfs_says REQUEST TEXT
debugfs_says() {
    debugfs -R "$1" img >debugfs.out 2>&1
    has debugfs.out "$2"
}

# stored PATH HOST: the image is sound, and debugfs reads those bytes.
stored() {
    ext2_is_clean img
    debugfs -R "cat \"$1\"" img 2>/dev/null | cmp - "$2"
}

test_format_options() {
    run 0 sf-1920 img 4M -c 'format ext2 --block-size 2048 --label "my disk" --root-owner 5:6'
    ext2_is_clean img
    debugfs_says stats 'my disk'
    ok 'df; stat /'
    has out 'ext2, with blocks of 2048 bytes'
    has out 'owner: 5:6'
    fails 'unmount; format ext5' 'ext5'
    fails create "use 'mk PATH'"
    fails 'delete 11' "use 'rm PATH'"
}

test_copies() {
    ext2_image
    bytes 700000 >data
    prints 'mkdir d; copyin data d; cd d; copyout data back; getsize /d/data' '700000 bytes copied
copied file data to d/data
700000 bytes copied
copied data to file back
/d/data has size 700000'
    cmp data back
    stored /d/data data
    fails 'copyout d back' 'd: Is a directory'
    cmp data back

    bytes 5000000 >huge
    fails 'copyin huge huge' 'of 5000000 bytes fit'
    head -c "$(cut -d' ' -f1 out)" huge >part
    stored huge part
}

test_holes_stay_holes() {
    ext2_image
    truncate -s 5G sparse
    printf 'middle' | dd of=sparse bs=1M seek=4200 conv=notrunc status=none
    [ "$(stat -c %b sparse)" -lt 1000 ] || skip 'the host has no holes'
    ok 'copyin sparse s; copyout s back'
    equal "$(grep -c '^5368709120 bytes copied' out)" 2
    ext2_is_clean img
    equal "$(stat -c %s back)" 5368709120
    equal "$(dd if=back bs=1M skip=4200 count=1 status=none | tr -d '\0')" middle
    [ "$(stat -c %b back)" -lt 1000 ] || fail 'the copy has no holes'
}

test_directories_and_links() {
    ext2_image
    prints 'mkdir -p a/b//c/ a/b; cd a/b; pwd; mk f "g h" -x; mv f c; mv -x y; mkdir -- -p; rmdir -p; cd; pwd' $'/a/b\n/'
    prints 'ln a/b/c/f hard; ln -s a/b soft; w hard 2 hi; cat soft/c/f' hi
    prints 'ls soft' $'c\ng h\ny'
    prints 'ls -R a' $'a:\nb\n\na/b:\nc\ng h\ny\n\na/b/c:\nf'
    ok 'ls -l'
    grep -qE '^-rw-r--r-- +2 +0 +0 +2 [-0-9]{10} [:0-9]{8} hard$' out
    grep -qE '^lrwxrwxrwx .* soft -> a/b$' out
    grep -qE '^drwxr-xr-x +3 .* a$' out
    prints 'mkdir n; mk "n/new\nline"; ls n' 'new\x0aline'
    ext2_is_clean img
    debugfs_says 'stat hard' 'Links: 2'

    fails 'mk hard' 'hard: File exists'
    fails 'mkdir -p hard/x' 'hard: File exists'
    fails 'mv a a/b' 'into itself'
    fails 'rmdir a' 'not empty'
    fails 'cd hard' 'Not a directory'
    fails 'ls absent a' 'absent: No such file'
    has out b
}

test_removing_trees() {
    ext2_image
    ok df
    mv out empty
    ok "mkdir -p keep t/a/b; mk keep/f t/a/b/f $(seq -f t/%g -s ' ' 200); ln -s /keep t/link"
    local path
    for path in / . t/a/.. t/./; do fails "rm -r $path" 'cannot be removed'; done
    fails 'rm -r t/link/' 'Not a directory'
    fails 'rm t' "use 'rm -r'"
    prints 'rm -r t; rm -f t; ls keep' f
    ok 'rm -rf keep/; df'
    cmp out empty
    ext2_is_clean img
}

test_a_path_that_is_too_long() {
    ext2_image
    local long=$(printf 'abcdefg/%.0s' {1..512})
    run 1 sf-1920 -m img -c "mkdir -p $long; cat $long; ls $long; mv lost+found $long; rm -r $long"
    equal "$(grep -c 'a path holds at most 4095 bytes' err)" 5
    ok "mkdir -p ${long%/}; rm -r abcdefg"
}

test_a_cycle_of_directories_is_an_error() {
    need debugfs
    ext2_image
    ok 'mkdir -p t/a; mk outside'
    debugfs -w -R 'ln / t/a/root' img 2>/dev/null
    debugfs -w -R 'ln t t/a/up' img 2>/dev/null
    run 1 sf-1920 -m img -c 'ls -R; rm -r t; stat outside'
    has err 'ls: ./t/a/up: the image is damaged'
    has err 'rm: t/a/root: the image is damaged'
    has out 'outside:'
}

test_modes_and_owners_agree_with_the_host() {
    ext2_image
    touch host
    local mode script='mk f' expected=
    for mode in 0 644 u+x go-r a=r,u+w 7777 ug-x o-x,u-s u=rw-w+x =rx +t; do
        (umask 0 && chmod $mode host)
        expected+=$(stat -c '    mode: %04a (%A)' host)$'\n'
        script+="; chmod $mode f; stat f"
    done
    ok "$script"
    equal "$(grep mode: out)"$'\n' "$expected"
    for mode in 8 17777 u u+q u+x, '""'; do fails "chmod $mode f" 'is not a mode'; done

    ok 'chown 70000:5 f; chown 6 f; stat f; chown :7 f'
    has out 'owner: 6:5'
    debugfs_says 'stat f' 'User:     6   Group:     7'
    ext2_is_clean img
}

test_su_enforces_permissions() {
    ext2_image
    ok 'mkdir home; chown 1000 home; mk secret; chmod 600 secret; su 1000:100; mk home/mine'
    debugfs_says 'stat home/mine' 'User:  1000   Group:   100'
    fails 'su 1000; cat secret' 'secret: Permission denied'
    fails 'su 1000; unmount; mount; mk new' 'new: Permission denied'
    fails 'su 1001; rm -r home' 'home/mine: Permission denied'
    ok 'su 1000; su 0; cat secret'
}

test_editors() {
    ext2_image
    prints "mk f; w f 11 hello world; i f 5 1 ,; i f 99 6  it's#; d f 0 7; d f 9 99; cat f" "world it'"
    prints 'w f 4 "a;\n\""; i f 0 3 "x"; cat f' $'"x"a;\n"'
    prints 'w f 2 hi  ; d f 9 1; cat f; w f 0; cat f' hi
    fails 'w f 9 short' 'LEN is 9, but DATA has 5 bytes'
    fails 'w f 2 long' 'LEN is 2, but DATA has 4 bytes'
    fails 'w absent 1 x' 'No such file'
    printf 'w f 3 a\0b # note\n' | sf-1920 -m img
    printf 'a\0b' >expected
    stored f expected
}

test_editing_a_large_file() {
    ext2_image
    bytes 900000 >data
    ok 'copyin data f; i f 1000 3 new; d f 5000 300001'
    { head -c 1000 data && printf new && head -c 4997 data | tail -c +1001 &&
        tail -c +304999 data; } >expected
    stored f expected

    # The file is larger than the disk, so its hole must move as a hole.
    ok 'mk s; truncate s 20M; i s 99999999 3 end; i s 5 5 start'
    { head -c 5 /dev/zero && printf start && head -c 20971515 /dev/zero && printf end; } >expected
    stored s expected
    prints 'truncate s 15G; i s 99999999999 3 far; i s 0 1 x; d s 1 16106127360; cat s' xfar
    ext2_is_clean img
}

test_an_edit_on_a_full_disk_changes_nothing() {
    ext2_image 1M
    bytes 4096 >data
    ok 'copyin data f; copyin data s; truncate s 100K; copyout s sparse'
    fails 'copyin /dev/zero filler' 'fit'
    local text=$(bytes 9000 | tr '\n' .)
    fails "i f 0 9000 $text" 'the file is unchanged'
    fails "w f 9000 $text" 'the file is unchanged'
    fails "w s 9000 $text" 'the file is unchanged'
    stored f data
    stored s sparse
}

test_an_unclean_image_says_so() {
    need debugfs
    ext2_image
    debugfs -w -R 'ssv state 0' img 2>/dev/null
    run 0 sf-1920 -m img -c ls
    has err e2fsck
    run 0 sf-1920 -m --force img -c 'mk f'
}

run_tests
