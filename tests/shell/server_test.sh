# The shell as the client of a file server.
. "$SF_ROOT/tests/shell/lib.sh"

# serve ARGUMENT...: starts our server, and makes it the image of `ok` and the rest.
serve() {
    need sf-serve
    sf-serve files "$@" --listen ./socket >server.out 2>&1 &
    server=$!
    at_exit "kill -KILL $server 2>/dev/null"
    eventually grep -q socket server.out
    IMAGE=9p+unix://$PWD/socket
}

serve_ext2() {
    run 0 sf-1920 img 8M -c "format ext2 --root-owner $(id -u):$(id -g)"
    serve img
}

stop_and_check() {
    kill -TERM $server
    wait $server || :
    ext2_is_clean img
}

# What works on every kind of server.
use_files() {
    bytes 600000 >data
    ok 'mkdir -p a/b; cd a; copyin data b; mk f; w f 5 hello; i f 0 3 oh ; d f 4 2; copyout b/data back'
    cmp data back
    prints 'cat a/f; w a/f 1 .; cat a/f' 'oh hlo.'
    prints 'ls -R a' $'a:\nb\nf\n\na/b:\ndata'
    ok 'rm a/f; rm -r a/b'
    fails 'cat a/b/data' 'No such file'
}

test_an_image() {
    serve_ext2
    use_files
    ok 'mk f; ln -s f s; chmod 600 s; truncate f 9; mv f g; sync; df; ls -l'
    grep -qE '^-rw------- .* 9 .* g$' out
    local command
    for command in format mount unmount debug diskflush stats cachedebug; do
        fails $command 'a file server shows files, not its disk'
    done
    stop_and_check
}

test_numbered_files() {
    small_image
    serve img
    prints 'create; create; delete 1; create' \
        $'created inode 1\ncreated inode 2\ninode 1 deleted.\ncreated inode 1'
    fails 'delete abc' 'not a number'
    fails 'delete 9' '/9: '
    holds 0 data
}

test_su_attaches_again() {
    [ "$(id -u)" = 0 ] || skip 'only root may act as another'
    serve_ext2
    ok 'mkdir home; chown 1000:1000 home; su 1000; mk home/mine; stat home/mine'
    has out 'owner: 1000:1000'
    fails 'su 1001; w home/mine 1 x' 'Permission denied'
}

test_nobody_sees_half_an_edit() {
    serve_ext2
    bytes 600000 >data
    (printf x && cat data) >edited
    ok 'copyin data f'
    seq 20 | sed 's/.*/i f 0 1 x\nd f 0 1/' | sf-1920 "$IMAGE" &
    local writer=$! copy
    ok "$(seq -f 'copyout f copy%g;' 20)"
    wait $writer
    for copy in copy*; do cmp -s $copy data || cmp $copy edited; done
    stop_and_check
}

test_the_store_is_left_unlocked() {
    printf 'WORKERS: 2\nMAXMEM: 4M\nMAXFILES: 10\n' >config
    serve --config config
    use_files

    mkfifo commands
    sf-1920 "$IMAGE" <commands >first.out &
    at_exit "kill -KILL $! 2>/dev/null"
    exec 8>commands
    printf 'mk made\ncopyin config copied\nmk edited\nw edited 2 hi\nmk read\ncat read\npwd\n' >&8
    eventually grep -qx / first.out
    prints 'cat edited; rm made copied edited read' hi
}

test_diod() {
    need diod
    [ "$(id -u)" = 0 ] || skip 'diod needs root'
    mkdir export
    diod -f -n -N -c /dev/null -L stderr -l "$PWD/socket" -e "$PWD/export" 2>server.out &
    at_exit "kill -KILL $! 2>/dev/null"
    IMAGE="9p+unix://$PWD/socket?aname=$PWD/export"
    eventually sf-1920 "$IMAGE" -c pwd
    use_files
    ok 'mk f; w f 2 hi; mv f g'
    equal "$(cat export/g)" hi
}

test_no_server() {
    run 2 sf-1920 "9p+unix://$PWD/absent" -c ls
    has err absent
}

run_tests
