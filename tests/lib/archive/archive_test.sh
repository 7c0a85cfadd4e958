# import and export, judged by e2fsck, debugfs, genext2fs, tar and bsdtar.
. "$SF_ROOT/tests/lib/archive/lib.sh"

# A tree with a file of every kind, and names that tools trip over.
make_tree() {
    mkdir -p "$1"/{a/b/c,empty,locked,shared}
    (
        cd "$1"
        seq 100000 >a/numbers
        : >a/nothing
        echo linked >a/b/one && ln a/b/one two && ln a/b/one a/b/c/three
        ln -s a/numbers short && ln -s "$(printf 'x%.0s' {1..60})" sixty && ln -s /nowhere a/b/wild
        truncate -s 70M sparse && echo middle | dd of=sparse bs=1M seek=9 conv=notrunc status=none
        truncate -s 1M hole && head -c 5000 /dev/zero >zeros
        mkfifo fifo
        echo x >$'new\nline' && echo x >$'latin\xe9' && echo x >$'e\xcc\x81' && echo x >$'\xc3\xa9'
        echo x >"$(printf 'n%.0s' {1..255})"
        echo x >locked/inside && echo x >suid
        if setfattr -n user.note -v hello a/numbers 2>/dev/null; then
            setfattr -n user.empty a && setfattr -n user.long -v "$(seq -s, 200)" locked/inside
            setfacl -m u:4242:rwx,g::r a/numbers && setfacl -d -m g:4243:rx a
        fi
        if is_root; then
            mknod null c 1 3 && mknod wide b 300 70000
            chown -h 70000:80000 suid short a/b
        fi
        chmod 4755 suid && chmod 3777 shared && chmod 444 locked/inside && chmod 555 locked
        touch -d 1960-01-01 a/nothing && touch -d '2100-01-01 1:02:03.456789' a/b
        touch -h -d 2001-01-01 short
    )
}

same_trees() {
    diff -a <(describe "$1") <(describe "$2") || fail "$2 is not like $1"
    cmp "$1/sparse" "$2/sparse"
    [ "$(du -kc "$2/sparse" "$2/hole" | tail -n 1 | cut -f1)" -lt 100 ] || fail "holes were filled"
}

test_a_directory_goes_in_and_comes_out_the_same() {
    need debugfs getfattr setfacl
    make_tree tree
    for size in 1024 4096; do
        run 0 sf-1920 --from tree --block-size $size $size.img
        equal "$(cat err)" ""
        ext2_is_clean $size.img
        ask $size.img 'cat a/numbers' | cmp - tree/a/numbers
        ask $size.img 'stat two' | grep -q 'Links: 3'
        [ "$(stat -c %s $size.img)" -lt 900000 ] || fail "not sized to fit"
        in_image $size.img "export / out$size"
        same_trees tree out$size
    done
}

test_archives_from_other_programs() {
    need_library ZLIB
    need tar bsdtar
    make_tree tree
    tar -C tree --format=pax --xattrs --acls -Szcf gnu.tgz .
    bsdtar -C tree --format=pax -cf bsd.tar . 2>/dev/null
    run 0 sf-1920 --from gnu.tgz gnu.img
    cat bsd.tar | run 0 sf-1920 --from - bsd.img
    for kind in gnu bsd; do
        ext2_is_clean $kind.img
        in_image $kind.img "export / $kind"
        same_trees tree $kind
    done
}

test_archives_for_other_programs() {
    need_library ARCHIVE
    need tar bsdtar
    make_tree tree
    # Without root, GNU tar cannot unpack a read-only file that has attributes.
    [ "$(id -u)" = 0 ] || chmod u+w tree/locked/inside
    run 0 sf-1920 --from tree disk.img
    in_image disk.img 'export / all.tar; export / all.tar.gz; export /a/b b.tar.xz; export a/b b.tzst'
    mkdir gnu
    run 0 tar -C gnu --xattrs --acls --warning=no-timestamp --warning=no-unknown-keyword -xpf all.tar
    equal "$(cat err)" ""
    same_trees tree gnu
    gzip -dc all.tar.gz | cmp - all.tar
    [ "$(stat -c %s all.tar)" -lt 900000 ] || fail "holes were stored"
    equal "$(xz -dc b.tar.xz | bsdtar -tf - | xargs)" "./ ./c/ ./c/three ./one ./wild"
    equal "$(zstd -dc b.tzst | bsdtar -xOf - ./c/three)" linked
    in_image disk.img 'export /a -' | tar -xOf - ./numbers | cmp - tree/a/numbers
    run 1 in_image disk.img 'export / all.zip'
    has err 'only tar'
}

test_import_merges_and_replaces() {
    need tar bsdtar
    mkdir -p one/d/kept one/was-directory two/d two/was-file
    echo old | tee one/d/file one/was-file >one/linked && ln one/linked one/other
    echo new | tee two/d/file two/was-directory two/was-file/x >two/linked
    chmod 700 two
    tar -C two -cf two.tar was-file/x d/file linked was-directory
    run 0 sf-1920 -q -e -c 'format ext2; mount; import one /x/y; cd /x/y; import two --owner=7:8' disk.img 4M
    in_image disk.img 'import - /tar' <two.tar
    ext2_is_clean disk.img
    in_image disk.img 'export / all'
    equal "$(cd all/x/y && cat d/file was-directory was-file/x linked other | xargs)" "new new new new old"
    equal "$(stat -c %a all/x/y all/x/y/d/kept all/tar/d | xargs)" "755 755 755"
    ask disk.img 'stat /x/y/d/file' | grep -q 'User: *7 *Group: *8'
    mkdir three && : >three/d
    run 1 in_image disk.img 'import three /x/y'
    has err 'd: a directory that is not empty'
    run 1 sf-1920 -m disk.img <<<'import -'
    has err 'standard input holds the commands'
    run 1 in_image disk.img 'su 5; import one /x'
    has err 'ermission denied'
}

test_nothing_is_written_outside() {
    need tar bsdtar
    mkdir -p outside dest tree/link && echo safe >outside/file && echo bad >tree/link/file
    ln -s "$PWD/outside" dest/link && ln -s "$PWD/outside/file" dest/soft && ln outside/file dest/hard
    echo bad | tee tree/soft tree/hard >tree/..Xoutside
    run 0 sf-1920 --from tree --free 100K disk.img
    in_image disk.img 'export / dest'
    equal "$(cat dest/link/file dest/soft dest/hard | xargs)" "bad bad bad"

    LC_ALL=C sed 's|\.\.Xoutside|../outside|' disk.img >slash.img
    run 1 in_image slash.img 'export / dest'
    cp disk.img loop.img && debugfs -w -R 'ln / /link/again' loop.img
    run 1 in_image loop.img 'export / dest'
    has err 'also at /'

    tar -C tree -Pcf up.tar --transform 's|^|../|' soft
    run 1 sf-1920 --from up.tar up.img
    has err "../soft: a path with '..'"
    ln -s / root && tar -cf through.tar root && tar -rf through.tar --transform 's|tree|root|' tree/soft
    run 0 in_image disk.img 'import through.tar /in'
    equal "$(ask disk.img 'cat /in/soft')" bad
    equal "$(ls outside) $(cat outside/file)" "file safe"
}

test_the_image_is_neither_imported_nor_overwritten() {
    mkdir tree && echo x >tree/file
    run 0 sf-1920 --from tree tree/disk.img 1M
    run 0 sf-1920 --force --from tree tree/disk.img 1M
    has err 'disk.img: skipped: it is the image itself'
    run 1 in_image tree/disk.img 'mk disk.img; export / tree'
    has err 'it is the image itself'
    ext2_is_clean tree/disk.img
}

test_without_root() {
    need tar bsdtar
    printf '%s\n' '#mtree' './dev type=dir mode=555 uid=0 gid=0' \
        './dev/null type=char device=native,1,3 mode=666 uid=0 gid=0' \
        './su type=file mode=4111 uid=0 gid=9 contents=spec' >spec
    bsdtar -cf root.tar @spec
    run 0 as_user sf-1920 --from root.tar disk.img
    equal "$(cat err)" ""
    ext2_is_clean disk.img
    ask disk.img 'stat dev/null' | grep -q 'number: 01:03'
    ask disk.img 'stat su' | tr -d '\n' | grep -q 'Mode: *04111.*User: *0 *Group: *9'

    run 0 as_user sf-1920 -m -c 'export / dest' disk.img
    has err 'dev/null: skipped: making a device takes root'
    has err 'skipped the owner and set-id bits of 4 files'
    equal "$(stat -c %a dest/su dest/dev | xargs)" "111 555"
    run 1 as_user sf-1920 --from dest again.img
    has err 'su: Permission denied'
}

test_a_device_table_does_what_genext2fs_does() {
    need genext2fs debugfs
    mkdir tree && echo x >tree/su
    printf '%s\r\n' '# name type mode uid gid major minor start inc count' '' \
        '/dev d 755 0 0 - - - - -' '/dev/mem c 640 0 15 1 1 0 0 -' '/dev/tty c 666 0 5 4 0 0 1 6' \
        '/dev/hda b 640 0 6 3 1 1 1 16' '/dev/odd b 600 1 2 3 5 2 4 5 # steps' '/dev/log s 666 0 0' \
        '/dev/pipe p 600 3 4 - - - - -' '/dev/new f 600 3 4' '/su f 4755 0 9 - - - - -' >table
    tr -d '\r' <table >plain
    genext2fs -b 400 -N 64 -d tree -D plain theirs.img 2>/dev/null
    run 0 sf-1920 --from tree --owner 5:6 --devtable table ours.img
    ext2_is_clean ours.img
    for image in ours theirs; do
        ask $image.img 'ls -p /dev' | cut -d/ -f3-6 | grep -v '/\.\.$' | sort >$image
        { cut -d/ -f4 $image | sed -n 's|^[a-z]|stat /dev/&|p' | debugfs -f - $image.img; } 2>&1 |
            grep 'major/minor' >$image.numbers
        ask $image.img 'ls -p /' | grep /su/ | cut -d/ -f3- >>$image
    done
    diff theirs ours && diff theirs.numbers ours.numbers || fail "the images differ"
    equal "$(wc -l <ours.numbers)" 25

    while IFS='|' read -r line message; do
        printf '#\n%s\n' "$line" >bad
        run 1 sf-1920 --from tree --devtable bad bad.img
        has err "line 2" && has err "$message"
    done <<'END'
/x q 600 0 0|TYPE is
/x c 800 0 0 1 1|MODE is
/x c 600 0 0|MAJOR and MINOR
/x c 600 0 0 1 1048575 0 1 2|minor numbers
/x p 600 0 0 - - 0 1 99999999|COUNT
/../x p 600 0 0|'..'
/su p 600 0 0|another type
END
    [ ! -e bad.img ]
}

test_a_path_past_the_limit_is_refused() {
    need tar bsdtar
    : >file
    tar -cf deep.tar --transform "s|^|$(printf 'd/%.0s' {1..2045})|" file
    run 0 sf-1920 --from deep.tar --block-size 1024 deep.img
    in_image deep.img 'export / again.tar'
    equal "$(tar -tf again.tar | grep -c file)" 1
    tar -cf deeper.tar --transform "s|^|$(printf 'd/%.0s' {1..2046})|" file
    run 1 sf-1920 --from deeper.tar deeper.img
    has err 'a path has at most 4095 bytes'
}

run_tests
