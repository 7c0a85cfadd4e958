# The tests that linux_slow_test.sh runs inside the guest. It has no user database,
# so neither "nobody" nor any of these users and groups is known there.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

ANN=1001 BOB=1002 CLUB=2000
FORMAT=ext4

# mount_9p DIRECTORY [OPTIONS]: the line that the docs give, for the last server started.
mount_9p() {
    local source=$ADDRESS transport=trans=unix
    [[ $ADDRESS == /* ]] || source=${ADDRESS%:*} transport=trans=tcp,port=${ADDRESS##*:}
    mkdir -p "$1"
    mount -t 9p -o "$transport,version=9p2000.L,access=user${2:+,$2}" "$source" "$1"
    at_exit "umount -l '$PWD/$1' 2>/dev/null"
}

# serve [OPTIONS]: a new image that all may write to, mounted on both a and b.
serve() {
    start_server files sf-serve files image --format "$FORMAT" --size 16M --listen "$PWD/socket"
    mount_9p a "${1:-}"
    mount_9p b "${1:-}"
    chmod 1777 a
}

finish() {
    umount a b
    stop_server
    ext2_is_clean image
}

# as UID GID[,GID...] COMMAND...
as() {
    setpriv --reuid "$1" --regid "${2%%,*}" --groups "$2" "${@:3}"
}

refused() {
    if "$@" >out 2>err; then fail "this was allowed: $*"; fi
    grep -qE 'denied|not permitted' err || fail "$*: $(cat err)"
}

everyday_use() {
    serve
    mkdir -p tree/deep/er
    head -c 700000 /dev/urandom >tree/deep/big
    ln -s deep/big tree/link
    cp -a tree a/
    diff -r tree b/tree
    ln a/tree/deep/big a/twin
    mv a/tree a/moved
    echo more >>a/twin
    equal "$(stat -c '%h %s' b/moved/deep/big)" '2 700005'
    setfattr -n user.colour -v blue a/twin
    equal "$(getfattr --only-values -n user.colour b/twin)" blue
    touch -d @1920 a/twin
    equal "$(stat -c %Y b/twin)" 1920
    mknod a/device c 259 70000
    equal "$(stat -c %t:%T b/device)" 103:11170
    rm -r b/moved b/twin b/device
    equal "$(ls a)" lost+found
    finish
}

test_everyday_use_on_ext2() { FORMAT=ext2 everyday_use; }
test_everyday_use_on_ext4() { everyday_use; }

# The server dies in the middle of other writes, and with a removed file still open.
test_linux_mounts_the_disk_of_a_killed_server() {
    start_server files sf-serve files /dev/vda --format ext4 --listen "$PWD/socket"
    mount_9p a
    head -c 300000 /dev/urandom >data
    exec 3>a/removed
    cat data >&3
    rm a/removed
    (while cp data a/busy && mv a/busy a/moved; do :; done) 2>/dev/null &
    local writer=$!
    eventually test -e a/moved
    dd if=data of=a/synced bs=64K conv=fsync 2>/dev/null
    kill_server
    wait $writer
    exec 3>&-

    mkdir disk
    mount -t ext4 /dev/vda disk
    dmesg | grep 'EXT4-fs (vda)' >messages
    has messages '1 orphan inode deleted'
    cmp data disk/synced
    cmp data disk/moved
    umount disk
    ext2_is_clean /dev/vda
}

test_locks_belong_to_processes() {
    serve
    for name in two_descriptors child_exits holder_exits whole_file waiter_is_killed deadlock; do
        timeout 60 linux_helper $name a/$name b/$name || fail "$name"
    done
    flock a/command sh -c '/bin/true; ! flock -n b/command true'
    flock -n b/command true
    finish
}

test_sqlite_with_two_connections() {
    serve
    sqlite3 -bail a/db >out <<'END'
create table t(x); insert into t values (1);
begin; select count(*) from t;
.connection 1
.open a/db
begin; select count(*) from t;
.connection 0
commit;
.connection 1
commit; insert into t values (2);
.connection 0
insert into t values (3);
.shell sqlite3 b/db "insert into t values (4)"
select sum(x) from t;
END
    equal "$(xargs <out)" '1 1 10'
    finish
}

test_shared_maps_and_wal_need_cache_mmap() {
    serve cache=mmap
    linux_helper shared_map a/map b/map
    as $ANN $CLUB linux_helper shared_map a/hers b/hers
    local wal='pragma journal_mode=wal; create table t(x); insert into t values (7); select x from t'
    equal "$(sqlite3 a/db "$wal" | xargs)" 'wal 7'
    mount_9p plain
    run 1 linux_helper shared_map plain/other b/other
    if sqlite3 plain/db2 "$wal"; then fail "WAL worked without cache=mmap"; fi
    umount plain
    finish
}

test_groups_are_the_kernels() {
    serve
    as $ANN $CLUB touch a/own
    equal "$(stat -c %u:%g b/own)" $ANN:$CLUB

    mkdir a/open a/club a/club/one a/club/two
    chgrp -R $CLUB a/open a/club
    chmod 2777 a/open
    chmod -R 770 a/club
    as $BOB $BOB sh -c 'touch a/open/f && mkdir a/open/d && ln -s f a/open/l && mkfifo a/open/p'
    equal "$(stat -c %g b/open/* | uniq)" $CLUB
    as $BOB $BOB chmod 2755 a/open/f
    equal "$(stat -c %a b/open/f)" 755

    as $ANN $ANN,$CLUB sh -ec "cd a/club; echo hi >f; chgrp $CLUB f; chmod 2660 f; mv one two; ls two"
    equal "$(stat -c '%g %a' b/club/f)" "$CLUB 2660"
    as $BOB $BOB,$CLUB sh -ec 'cd b/club; echo ho >>f; touch f; ln f g; rm f'
    refused as $BOB $BOB cat a/club/g
    refused as $ANN $ANN chgrp $BOB a/own
    finish
}

test_a_program_that_cannot_be_read_runs() {
    serve
    cp /bin/busybox a/echo
    chmod 711 a/echo
    equal "$(as $ANN $ANN sh -c 'a/echo ran')" ran
    refused as $ANN $ANN cat a/echo
    run 1 sf-1920 "9p+unix://$ADDRESS" -c "su $ANN; cat /echo"
    has err denied
    finish
}

test_writing_clears_set_id_bits() {
    serve
    echo data >a/file
    chmod 6777 a/file
    as $ANN $ANN sh -c 'echo more >>a/file'
    equal "$(stat -c %a b/file)" 777
    chmod 4777 a/file
    as $ANN $ANN sh -c ': >a/file'
    equal "$(stat -c '%a %s' b/file)" '777 0'
    finish
}

# Linux lets both of these through: it sees no ACL, and remembers the mode of an open file.
test_the_server_still_checks_what_linux_cannot() {
    serve
    mount -t 9p -o trans=unix,version=9p2000.L,access=client,posixacl "$ADDRESS" b
    echo secret | tee a/listed >a/closed
    chmod 755 a/listed
    setfacl -m u:$ANN:x b/listed
    umount b
    as $BOB $BOB cat a/listed
    refused as $ANN $ANN cat a/listed

    exec 3<a/closed
    chmod 600 b/closed
    refused as $ANN $ANN cat a/closed
    exec 3<&-
    finish
}

# Files that root's mount would let a member of the club read and run.
add_guarded_files() {
    echo secret >a/private
    chgrp $CLUB a/private
    chmod 640 a/private
    cp /bin/busybox a/echo
    chmod 711 a/echo
    as $ANN $CLUB sh -ec 'cat a/private; a/echo ran'
}

# Ann is allowed to mount, so Linux connects with her credentials, which lack the club.
test_a_users_own_mount_is_not_trusted() {
    serve
    add_guarded_files
    mkdir own
    setpriv --reuid $ANN --regid $ANN --clear-groups --inh-caps +sys_admin --ambient-caps +sys_admin \
        linux_helper mount "$ADDRESS" own
    at_exit "umount -l '$PWD/own' 2>/dev/null"
    as $ANN $ANN touch own/hers
    equal "$(stat -c %u:%g b/hers)" $ANN:$ANN
    refused as $ANN $CLUB cat own/private
    refused as $ANN $CLUB sh -c own/echo
    refused as $ANN $CLUB touch own/new
    refused as $ANN $CLUB chgrp $CLUB own/hers
    refused as $BOB $CLUB cat own/private
    refused cat own/private
    umount own
    finish
}

test_anyone_creates_over_tcp_as_the_anonymous_user() {
    serve
    add_guarded_files
    finish

    start_server files sf-serve files image --listen 127.0.0.1:0
    mount_9p a
    mount_9p b
    echo root >a/one
    as $ANN $CLUB mkdir a/two
    as $ANN $CLUB ln -s one a/three
    equal "$(stat -c %u:%g b/one b/two b/three | uniq)" 65534:65534
    refused cat a/private
    refused as $ANN $CLUB cat a/private
    refused cat a/echo
    refused chgrp $CLUB a/one
    finish
}

test_rm_r_in_the_store() {
    printf '%s\n' 'WORKERS: 2' 'MAXMEM: 1M' 'MAXFILES: 3' >config
    start_server files sf-serve files --config config --listen "$PWD/socket"
    mount_9p a
    mkdir -p a/top/deep/er a/top/empty
    for name in top/deep/gone top/f top/deep/g top/deep/er/h; do echo $name >a/$name; done
    equal "$(cat a/.evicted/top/deep/gone)" top/deep/gone
    rm -r a/top a/.evicted
    equal "$(ls -A a)" ''
    [ ! -e a/.evicted ]

    mkdir a/stays
    echo one >a/stays/f
    rm a/stays/f
    echo two >a/stays/g
    umount a
    stop_server
    equal "$(tail -n 2 files.out)" $'remaining files: 1\n/stays/g'
}

run_tests
