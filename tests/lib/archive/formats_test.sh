# What tar and cpio can say, and what must never change in silence.
. "$SF_ROOT/tests/lib/archive/lib.sh"

# imports STATUS ARCHIVE: into /t of a new disk.img. Then `copy` is what arrived.
imports() {
    rm -rf disk.img copy
    run "$1" sf-1920 -q -e -c "format ext2; mount; import $2 /t" disk.img 16M
    in_image disk.img 'export /t copy' 2>/dev/null
}

# member TYPE NAME LINK DATA [SIZE]: prints a ustar member, for what no program here writes.
# MTIME, MAGIC (with the version) and PREFIX give the text of those fields.
member() {
    field() { printf %s "$2" && head -c $(($1 - ${#2})) /dev/zero; }
    header() {
        field 100 "$2" && printf '0000644\0000000000\0000000000\0%011o\0' "${5:-${#4}}"
        field 12 "${MTIME:-00000000001}" && printf '%8s%s' "$sum" "$1" && field 100 "$3"
        if [ "${MAGIC:-}" ]; then field 88 "$MAGIC"; else field 6 ustar && field 82 00; fi
        field 167 "${PREFIX:-}"
    }
    local sum=
    sum=$(printf %o "$(header "$@" | od -An -vtu1 | awk '{ for (i = 1; i <= NF; i++) n += $i } END { print n }')")
    header "$@" && field $(((${#4} + 511) / 512 * 512)) "$4"
}

end_marker() { head -c 1024 /dev/zero; }

need_acls() {
    need setfacl getfacl
    touch probe && setfacl -m u:5:r probe 2>/dev/null || skip "the host has no ACLs here"
}

# ---- Damage ----

test_damage_leaves_no_image() {
    need tar gzip xz zstd lz4 bzip2
    need_library ZLIB LZMA ZSTD LZ4 BZ2
    mkdir tree && head -c 100000 /dev/urandom | tee tree/a >tree/b && tar -C tree -cf plain.tar a b
    for program in gzip 'xz -0' zstd lz4 bzip2; do
        $program <plain.tar >packed
        printf XXXX | dd of=packed bs=1 seek=50000 conv=notrunc status=none
        run 1 sf-1920 --from packed bad.img
        has err "the ${program% *} data is damaged"
    done
    # The first member ends just where a header starts, and the second's magic is gone.
    { head -c 100864 plain.tar | gzip && printf X && tail -c +100865 plain.tar | gzip | tail -c +2; } >packed
    run 1 sf-1920 --from packed bad.img
    has err 'gzip data is damaged'
    [ ! -e bad.img ]

    { gzip <plain.tar && echo signature; } >packed
    imports 0 packed
    has err 'skipped the bytes that follow'
    diff -r tree copy
}

test_a_plain_archive_that_is_cut_or_damaged() {
    need tar
    seq 1000 | tee a >b && tar -cf whole.tar a b
    head -c 4608 whole.tar >cut.tar
    imports 0 cut.tar
    has err 'no end marker'
    for size in 2000 4500 4700; do
        head -c $size whole.tar >cut.tar
        imports 1 cut.tar
        has err truncated
    done
    printf X | dd of=whole.tar bs=1 seek=4610 conv=notrunc status=none
    imports 1 whole.tar
    has err 'the header at byte 4608 is damaged'
    cp disk.img other.img && imports 1 other.img
    has err 'neither a directory nor'
}

test_a_pipe_is_read_to_its_end() {
    need tar
    echo x >file
    tar -b 2048 -c file | sf-1920 -q --from - disk.img 8M
    equal "${PIPESTATUS[*]}" "0 0"
}

# ---- Metadata ----

test_the_group_bits_are_the_mask_and_ids_are_unsigned() {
    need tar bsdtar
    need_acls
    mkdir tree gnu && touch tree/f
    chmod 664 tree/f && setfacl -m u:5:rw,u:3000000000:rw tree/f && chmod 600 tree/f
    imports 0 tree
    in_image disk.img 'export /t ours.tar'
    equal "$(tar -tvf ours.tar ./f | cut -c-10)" -rw-------
    tar -C gnu --acls -xpf ours.tar
    equal "$(getfacl -cn gnu/f)" "$(getfacl -cn tree/f)"
    tar -C tree --acls -cf text.tar f
    imports 0 text.tar
    equal "$(getfacl -cn copy/f)" "$(getfacl -cn tree/f)"
}

test_a_lost_acl_gives_the_group_nothing() {
    need tar
    touch f && chmod 660 f
    tar --format=pax --pax-option=$'SCHILY.acl.access:=u::rw-\nu:no-such-user:rw-\ng::r--\nm::rw-\no::---' -cf f.tar f
    imports 0 f.tar
    has err "skipped its ACL: this machine has no 'no-such-user'"
    equal "$(stat -c %a copy/f)" 640
}

special_bits_survive() {
    need tar
    need_acls
    need_library ARCHIVE ZLIB
    mkdir -p tree/{sticky,default} && touch tree/suid
    setfacl -m u:5:r tree/suid tree/sticky && setfacl -d -m u:5:r tree/default
    chmod 6755 tree/suid && chmod 1777 tree/sticky && chmod 750 tree/default
    tar -C tree --acls -cf theirs.tar .
    imports 0 theirs.tar
    in_image disk.img 'export /t ours.tgz'
    imports 0 ours.tgz
    equal "$(stat -c %a copy/{suid,sticky,default} | xargs)" "6755 1777 750"
}

test_an_acl_leaves_the_special_bits() { special_bits_survive; }

test_so_it_does_with_another_libarchive() {
    [ -e "${SF_OTHER_LIBARCHIVE:-}/libarchive.so.13" ] ||
        skip "SF_OTHER_LIBARCHIVE does not name a directory with libarchive.so.13"
    sf-1920() { LD_LIBRARY_PATH=$SF_OTHER_LIBARCHIVE command sf-1920 "$@"; }
    special_bits_survive
}

test_names_of_attributes_and_times_before_1970() {
    need tar bsdtar setfattr
    mkdir tree && touch -d @-1.25 tree/f
    for name in 'a b' 'a=b' '100%' 'a%20b' 'a%3Db' 'é'; do
        setfattr -n "user.$name" -v x tree/f 2>/dev/null || skip "the host has no attributes here"
    done
    tar -C tree --format=pax --xattrs -cf gnu.tar .
    bsdtar -C tree --format=pax -cf bsd.tar .
    # So the last release wrote them.
    bsdtar -C tree --format=pax --options xattrheader=SCHILY -cf release.tar .
    for source in gnu.tar bsd.tar release.tar; do
        imports 0 $source
        equal "$(describe copy)" "$(describe tree)"
    done
}

test_a_hard_link_may_carry_the_data() {
    { member 0 one '' '' && member x pax '' $'11 mtime=7\n' && member 1 two one hello; } >pax.tar
    end_marker >>pax.tar
    imports 0 pax.tar
    equal "$(cat copy/one) $(stat -c '%h %s %Y' copy/two)" "hello 2 5 7"
    run 0 sf-1920 --from pax.tar built.img
    equal "$(ask built.img 'cat one')" hello
    # Other programs give a link a size, and no data.
    { member 0 one '' hello && member 1 two one '' 5 && member 1 three one '' 5 && end_marker; } >old.tar
    imports 0 old.tar
    equal "$(cat copy/{one,two,three})" hellohellohello
}

test_a_global_header_holds_for_all_that_follow() {
    need tar debugfs
    touch -d @5 a b
    tar --format=pax --pax-option=uid=7,mtime=99,SCHILY.xattr.user.all=yes,comment=c -cf g.tar a
    tar --format=pax --pax-option=uid:=8 -rf g.tar b
    imports 0 g.tar
    equal "$(cat err)" ""
    equal "$(ask disk.img 'ls -p /t' | cut -d/ -f4,6 | tail -n +3 | xargs)" "7/a 8/b"
    equal "$(stat -c %Y copy/a copy/b | xargs)" "99 99"
    ask disk.img 'ea_list /t/b' | grep -q 'user.all (3) = "yes"'
}

test_what_cannot_be_kept_is_named() {
    need tar
    touch a b
    tar --format=pax -cf lost.tar \
        --pax-option='SCHILY.fflags:=schg,SCHILY.acl.ace:=owner@:rw::allow,ACME.colour:=red' a b
    imports 0 lost.tar
    has err 'b: skipped its file flags: schg'
    has err 'b: skipped its NFSv4 ACL'
    equal "$(grep -c 'unknown keyword ACME.colour' err)" 1
}

test_a_time_that_is_no_number_does_not_cost_the_file() {
    {
        member x pax '' $'14 mtime=7.5a\n' && member 0 exact '' ''
        member x pax '' $'14 atime=None\n' && member 0 access '' ''
        MTIME=1589999999 member 0 decimal '' '' && MTIME=$'\t-12' member 0 signed '' ''
        end_marker
    } >times.tar
    imports 0 times.tar
    equal "$(stat -c %Y copy/{exact,access,decimal,signed} | xargs)" "1 1 0 -10"
    has err 'exact: skipped its exact mtime'
    has err 'access: skipped its atime'
    has err 'decimal: skipped its mtime'
    lacks err signed
}

test_a_file_of_user_minus_one_does_not_run_as_root() {
    need tar debugfs
    touch f && chmod 6755 f
    tar --format=pax --pax-option=uid:=4294967295,gid:=7 -cf f.tar f
    imports 0 f.tar
    has err 'f: skipped its owner'
    equal "$(ask disk.img 'ls -p /t' | grep /f/ | cut -d/ -f3-5)" 102755/0/7
    tar --format=pax --pax-option=uid:=4294967296 -cf f.tar f
    imports 1 f.tar
    has err 'does not fit in 32 bits'
}

test_an_acl_may_leave_out_what_the_mode_says() {
    need tar
    need_acls
    touch f && chmod 741 f
    tar --format=pax --pax-option=$'SCHILY.acl.access:=user:5:rw-\nmask::rw-' -cf f.tar f
    imports 0 f.tar
    equal "$(getfacl -cn copy/f | xargs)" "user::rwx user:5:rw- group::r-- mask::rw- other::--x"
}

test_headers_that_bend_the_rules() {
    # path TEXT: an extended header with a path of four bytes, as printf gives them.
    path() { member x pax '' '' 13 && printf "13 path=$1\n" && head -c 499 /dev/zero; }
    {
        MAGIC='ustar 00' PREFIX=dir member 0 in '' a && MAGIC='ustar  ' PREFIX=123 member 0 gnu '' b
        member x pax '' $'19 SCHILY.xattr.=v\n' && member 0 nameless '' c
        path 'nul\0' && member 0 other '' d && end_marker
    } >odd.tar
    imports 0 odd.tar
    equal "$(cat copy/{dir/in,gnu,nameless,nul})" abcd
    has err 'unknown keyword SCHILY.xattr.'
    { path 'a\0bc' && member 0 other '' '' && end_marker; } >cut.tar
    imports 1 cut.tar
    has err 'an extended header is damaged'
    { member g pax '' $'13 comment=c\n' && end_marker && echo signature; } >signed.tar
    imports 0 signed.tar
    has err 'skipped the bytes that follow'
}

# ---- Paths ----

test_symlinks_are_followed_within_the_top() {
    {
        member 5 usr/lib/ '' '' && member 2 lib usr/lib '' && member 0 lib/x/y '' merged
        member 2 usr/up ../../../.. '' && member 0 usr/up/top '' climbed
        member 2 usr/abs /lib/x/../new '' && member 0 usr/abs/z '' absolute
        member 5 lib/d/ '' '' && member 1 a/../b lib/x/y '' && member 1 usr/lib/x/y lib/x/y ''
        end_marker
    } >root.tar
    imports 0 root.tar
    equal "$(cat err)" ""
    equal "$(cd copy && cat usr/lib/x/y b top usr/lib/new/z)" mergedmergedclimbedabsolute
    equal "$(readlink copy/lib) $(stat -c %a copy/usr/lib/d) $(ls copy | xargs)" "usr/lib 644 b lib top usr"
    equal "$(ask disk.img 'ls -p /' | cut -d/ -f6 | xargs)" ". .. lost+found t"
    chmod 755 copy/usr/lib

    { member 2 loop loop '' && member 0 loop/x '' '' && end_marker; } >loop.tar
    imports 1 loop.tar
    has err 'ymbolic link'
    { member 0 a/../../x '' '' && end_marker; } >out.tar
    imports 1 out.tar
    has err 'leads outside the tree'
}

# ---- The formats ----

make_small_tree() {
    local long=$(printf 'n%.0s' {1..70})
    mkdir -p tree/$long && seq 1000 >tree/$long/$long && ln tree/$long/$long tree/link
    : >tree/empty && ln tree/empty tree/empty2 && echo x >tree/fixed && ln tree/fixed tree/fixed2
    ln -s $long tree/soft && mkfifo tree/fifo && chmod 4511 tree/fixed
    if is_root; then mknod tree/null c 1 3 && chown 7:8 tree/link; fi
    find tree -exec touch -h -d @1000000000 {} +
}

test_every_format_of_tar() {
    need tar getfattr
    make_small_tree
    for place in 1 3 5 7 9 11 13; do
        echo data | dd of=sparse bs=65536 seek=$place conv=notrunc status=none
    done
    truncate -s 1500000 sparse
    for format in gnu oldgnu 'gnu --label=x' 'gnu -g snapshot' ustar; do
        tar -C tree --format=$format --sort=name -cf x.tar $([ "$format" = ustar ] && echo link) . 2>/dev/null
        imports 0 x.tar
        equal "$(describe copy)" "$(describe tree)"
    done
    for format in gnu 'pax --sparse-version='{0.0,0.1,1.0} v7; do
        tar --format=$format $([ "$format" = v7 ] || echo -S) -cf x.tar sparse
        imports 0 x.tar
        cmp sparse copy/sparse
    done
}

test_every_compression_that_is_written() {
    need xz lzip lz4 bzip2 zstd
    need_library ARCHIVE
    mkdir tree && seq 1000 >tree/file
    imports 0 tree
    in_image disk.img 'export /t plain.tar'
    for pair in bz2:bzip2 xz:xz zst:zstd lz4:lz4 lz:lzip lzma:xz; do
        in_image disk.img "export /t x.tar.${pair%:*}"
        ${pair#*:} -dc <x.tar.${pair%:*} | cmp - plain.tar
    done
    ln -s /dev/full full.tar && ln -s /dev/full full.tar.xz
    for name in full.tar full.tar.xz; do
        run 1 in_image disk.img "export /t $name"
        has err 'cannot write the archive: No space left'
    done
}

test_every_format_of_cpio() {
    need cpio getfattr
    make_small_tree
    for format in newc crc odc bin; do
        (cd tree && find . -depth | cpio --quiet -o -H $format) >$format.cpio
        imports 0 $format.cpio
        equal "$(cat err)$(describe copy)" "$(describe tree)"
    done
    LC_ALL=C sed 's/^999$/998/' crc.cpio >bad.cpio
    imports 1 bad.cpio
    has err 'its checksum is wrong'
    head -c 900 newc.cpio >bad.cpio
    imports 1 bad.cpio
    has err truncated
}

test_an_initramfs_is_a_row_of_archives() {
    need cpio gzip
    need_library ZLIB
    echo early >one && ln one two
    { printf 'one\ntwo\n' | cpio --quiet -oH newc && echo late >one && mv one three && mv two four &&
        printf 'three\nfour\n' | cpio --quiet -oH newc | gzip; } >initrd
    imports 0 initrd
    equal "$(cat copy/{one,two,three,four} | xargs)" "early early late late"
}

test_limits_hold_under_a_memory_cap() {
    [ "$SF_VARIANT" = release ] || skip "the sanitizers need more address space"
    member x pax '' '' 4000000000 >huge.tar
    {
        member x pax '' $'22 GNU.sparse.major=1\n25 GNU.sparse.realsize=9\n'
        member 0 holes '' '' 99999744 && echo 9000000 && yes 0 | head -n 9000000
    } >holes.tar
    ulimit -v 200000
    imports 1 huge.tar
    has err 'over 8388608 bytes'
    imports 1 holes.tar
    has err 'over 4194304 holes'
}

run_tests
