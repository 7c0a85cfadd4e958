# sf-1920 as the interactive client, against diod and against our server.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"
. "$SF_ROOT/tests/tools/client/diod.sh"

serve_ext2() {
    start_server files sf-serve files image --format ext2 --size 32M --listen "$@"
}

# Prints what a tour of the file commands shows, wherever it is run.
tour() {
    seq 100000 >numbers
    cat >script <<'END'
mkdir -p a/b
cd a/b
mk notes
w notes 11 hello world
i notes 5 1 ,
d notes 7 2
cat notes
copyin numbers big
getsize big
copyout big copy
cd ..
ln -s b/notes link
ln b/notes second
mv b/big ./moved
chmod 600 moved
truncate moved 3
cat link
cat moved
pwd
ls -R
sync
rm -r b
rmdir /a
cat missing
ls
END
    run 1 sf-1920 -q -f script "$@"
    cmp numbers copy
    cat out err
    rm copy
}

# While one client rewrites a file in several requests, another reads it.
edits_are_seen_whole() {
    seq 120000 >before
    { printf XYZ && cat before; } >after
    run 0 sf-1920 -c 'copyin before shared' "$1"
    { until [ -e done ]; do echo $'i shared 0 3 XYZ\nd shared 0 3' && sleep 0.02; done; } |
        sf-1920 -e "$1" &
    local writer=$! round
    at_exit 'touch done'
    for round in {1..8}; do
        run 0 sf-1920 -c 'cat shared' "$1"
        cmp -s out before || cmp out after
    done
    touch done
    wait $writer
}

test_diod_shows_what_an_image_shows() {
    start_diod -n
    run 0 sf-1920 -c 'format ext2; mount; rmdir lost+found' local 8M
    tour -m local >expected
    has expected 'hello, rld'
    tour "$DIOD_TCP" >actual
    diff expected actual
    equal "$(cat export/a/second)" 'hello, rld'
    edits_are_seen_whole "$DIOD_UNIX"

    run 2 sf-1920 -c ls "9p+unix://$PWD/diod.socket?aname=$PWD/other"
    has err "cannot attach to '$PWD/other'"
}

test_our_server_shows_what_an_image_shows() {
    serve_ext2 127.0.0.1:0 --anonymous "$(id -u):$(id -g)"
    run 0 sf-1920 -c 'format ext2' local 8M
    tour -m local >expected
    tour "9p://$ADDRESS" >actual
    diff expected actual
    edits_are_seen_whole "9p://$ADDRESS"

    run 1 sf-1920 -c 'debug; format; cachedebug' "9p://$ADDRESS"
    equal "$(grep -c server err)" 3
    stop_server
    ext2_is_clean image
    run 2 sf-1920 -c ls "9p+unix://$PWD/gone"
    has err "cannot connect to $PWD/gone"
}

test_su_attaches_again() {
    [ "$(id -u)" = 0 ] || skip 'not root'
    serve_ext2 ./socket
    run 1 sf-1920 -c 'mkdir home; chown 1000:1000 home; su 1000:1000; mk home/mine; mk theirs
        su 1001; rm home/mine; su 0; mk theirs; ls -l home' "9p+unix://$PWD/socket"
    equal "$(grep -c 'ermission denied' err) $(wc -l <err)" '2 2'
    grep -Eq ' 1000 +1000 .* mine$' out
    stop_server
}

start_munged() {
    need munged mungekey
    mungekey --create --keyfile "$PWD/key"
    in_background munged munged --foreground --force --socket "$1" --key-file "$PWD/key" \
        --pid-file "$PWD/pid" --seed-file "$PWD/seed" --origin 127.0.0.1
    eventually has_started munged test -s pid
}

test_munge_proves_who_we_are_to_our_server() {
    export SF_MUNGE_SOCKET=$PWD/munge
    start_munged "$SF_MUNGE_SOCKET"
    serve_ext2 127.0.0.1:0 --auth munge
    run 0 sf-1920 -c 'mk mine; ls -l mine' "9p://$ADDRESS"
    grep -Eq " ($(id -u)|$(id -un)) " out
    [ "$(id -u)" != 0 ] || run 1 sf-1920 -c 'su 1000; mk theirs' "9p://$ADDRESS"
    [ "$(id -u)" != 0 ] || has err 'mk: theirs: '
    SF_MUNGE_SOCKET=$PWD/none run 2 sf-1920 -c ls "9p://$ADDRESS"
    has err 'the server wants a credential'
    stop_server
}

# diod knows only munged's usual socket, so it runs where that is the test's own.
test_munge_proves_who_we_are_to_diod() {
    need diod unshare
    unshare --mount true 2>/dev/null || skip 'no mount namespace'
    export SF_MUNGE_SOCKET=$PWD/munge
    start_munged "$SF_MUNGE_SOCKET"
    mkdir bin
    cat >bin/diod <<END
#!/bin/sh
exec unshare --mount sh -c 'mount -t tmpfs none /run && mkdir /run/munge &&
    touch /run/munge/munge.socket.2 && mount --bind "$SF_MUNGE_SOCKET" /run/munge/munge.socket.2 &&
    exec "\$0" "\$@"' "$(command -v diod)" "\$@"
END
    chmod +x bin/diod
    PATH=$PWD/bin:$PATH start_diod
    run 0 sf-1920 -c 'mkdir open; chmod 777 open; su 65534:65534; mk open/theirs' "$DIOD_TCP"
    equal "$(stat -c %u export/open/theirs)" 65534
}

run_tests
