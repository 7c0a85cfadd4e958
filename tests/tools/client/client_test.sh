# sf-client, against the store.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

# start_store WORKERS MAXMEM MAXFILES [LINE...]
start_store() {
    printf '%s\n' "WORKERS: $1" "MAXMEM: $2" "MAXFILES: $3" "SOCKNAME: $PWD/socket" "${@:4}" >config
    start_server store sf-serve files --config config
}

# client STATUS OPTION...: as `run`, and the working directory becomes @ in what it printed.
client() {
    run "$1" sf-client -f ./socket "${@:2}"
    sed -i "s|$PWD|@|g" out err
}

printed() {
    equal "$(cat out)" "$(printf '%s\n' "$@")"
}

test_one_worker_128_mb_10000_files_every_option() {
    start_store 1 128MB 10000
    mkdir -p tree/{sub,'with space'} few,files
    head -c 3000000 /dev/urandom >tree/big
    seq 50 | split -l 1 - tree/sub/
    : >'tree/with space/empty'
    echo one >one && echo two >two && echo three >three
    touch few,files/{a,b,c}

    client 0 -w tree -D evicted -R 0 -d all
    printed
    diff -r tree "all$PWD/tree"
    equal "$(ls evicted)" ''

    client 0 -p -t 1 -w few,files,2 -W one,./tree/../two -u one -x -r one,"$PWD/two" -d some \
        -l one,two -u two -c one,two -W three -c three -x -R 1
    printed 'upload @/few,files/a: ok, 0 bytes' 'upload @/few,files/b: ok, 0 bytes' \
        'upload @/one: ok, 4 bytes' 'upload @/two: ok, 4 bytes' 'unlock @/one: ok' \
        'unlock @/few,files/a: ok' 'unlock @/few,files/b: ok' 'unlock @/two: ok' \
        'read @/one: ok, 4 bytes' 'read @/two: ok, 4 bytes' 'lock @/one: ok' 'lock @/two: ok' \
        'unlock @/two: ok' 'remove @/one: ok' 'remove @/two: ok' 'upload @/three: ok, 6 bytes' \
        'remove @/three: ok' 'read @/tree/big: ok, 3000000 bytes'
    equal "$(cat "some$PWD"/{one,two})" $'one\ntwo'

    # A failure is named, and the rest still runs.
    client 1 -W tree/big,absent,tree,/proc/self/stat,one -l one -r two -u tree/big -w nowhere -r one -d again
    equal "$(cat err)" "$(printf 'sf-client: %s\n' 'upload @/tree/big: the file exists' \
        'upload @/absent: No such file or directory' \
        'upload @/tree: it is a directory; upload it with -w' \
        'upload /proc/self/stat: it is not a regular file' \
        'lock @/one: the lock is already yours' 'read @/two: no such file in the store' \
        'unlock @/tree/big: the file is not locked' 'upload nowhere: No such file or directory')"
    cmp one "again$PWD/one"

    run 0 sf-client -h
    has out '-W, --upload FILE,...'
    TMPDIR=$PWD run 0 env -C tree sf-client -f socket -r big
    stop_server HUP
}

# evicts POLICY EXPECTED: of ten files, b to j are read after a, though less often.
evicts() {
    start_store 4 1MB 10 "REPLACEMENT_ALGO: $1"
    client 0 -W f/c,f/a,f/b,f/d,f/e,f/f,f/g,f/h,f/i,f/j -x -r "$(printf 'f/a,%.0s' {1..15})f/a" \
        -r "$(printf 'f/%s,' c{,,,,,,,,,,,} {d..j}{,,,,,,,,,})f/b" -W f/k -D "$1"
    equal "$(ls "$1$PWD/f")" "$2"
    cmp "f/$2" "$1$PWD/f/$2"

    # One too large evicts nothing. One that fits pushes out several, and none is lost.
    client 1 -p -W huge -D "$1"
    printed 'upload @/huge: failed: the file could never fit in the store'
    client 0 -W f/large -D "$1" -R 0 -d "$1-kept"
    equal "$(ls "$1-kept$PWD/f" | wc -l) $(ls "$1$PWD/f" | wc -l)" '5 7'
    cp "$1-kept$PWD"/f/* "$1$PWD/f"
    diff -r f "$1$PWD/f"
    stop_server HUP
}

test_four_workers_1_mb_10_files_each_policy() {
    mkdir f
    local name
    for name in {a..k}; do head -c 50000 /dev/urandom >f/$name; done
    head -c 820000 /dev/urandom >f/large
    head -c 1100000 /dev/urandom >huge
    evicts FIFO c
    evicts LRU a
    evicts LFU b
    evicts LRFU b
}

test_an_upload_stays_locked_and_a_lock_is_waited_for() {
    start_store 1 1MB 10
    echo text >file
    in_background holder sf-client -f ./socket -p -W file -t 600000 -x
    local holder=$SERVER_PID
    eventually grep -q upload holder.out
    client 1 -r file -R 0 -d none
    has err 'read @/file: the file is locked by another'
    equal "$(ls none)" ''

    echo other >other
    in_background waiter sf-client -f ./socket -p -W other -c file
    eventually grep -q upload waiter.out
    lacks waiter.out remove
    kill_server $holder
    wait $SERVER_PID
    has waiter.out "remove $PWD/file: ok"
}

test_files_are_saved_beneath_their_directory_only() {
    start_store 1 1MB 10
    mkdir -p a outside "saved$PWD"
    echo new >a/file && echo new >$'odd\nname' && echo old >outside/target
    ln -s "$PWD/outside" "saved$PWD/a"
    ln -s "$PWD/outside/target" "saved$PWD/"$'odd\nname'
    client 1 -p -W a/file,$'odd\nname' -R 0 -d saved
    has err 'save @/a/file: a is not a directory, and symlinks are not followed'
    has out 'read @/odd\x0aname: ok, 4 bytes'
    equal "$(ls outside) $(cat outside/target "saved$PWD"/odd*)" $'target old\nnew'

    # Each directory serves the steps on its own side, and a bad one stops them.
    client 0 -r a/file -d 1 -r $'odd\nname' -d 2
    client 0 -d 3 -r a/file -d 4 -r $'odd\nname'
    equal "$(find 1 2 3 4 -type f -printf '%H%.1f ')" '1f 2o 3f 4o '
    client 1 -p -W config -D a/file
    printed
    has err 'cannot save files in a/file: Not a directory'
}

test_a_bad_command_line_runs_nothing() {
    local words
    for words in '-R x' '-R -1' '-t 1s' '-W a,,b' '-r a,' '-D x' '-W a -d x' '-W a b' '-f b' '-z' '-l' \
        '-w a,99999999999'; do
        client 2 $words
        equal "$(grep -c '^sf-client: ' err)" 1
    done
    run 2 sf-client -R 0
    has err '-f SOCKET'
    client 1 -R 0
    has err 'cannot connect to ./socket'
}

test_a_lost_server_is_reported_once() {
    start_store 1 1MB 10
    local store=$SERVER_PID
    touch a
    in_background reader sf-client -f ./socket -p -W a -t 20 -r "$(printf 'a,%.0s' {1..9000})a"
    eventually grep -q upload reader.out
    kill_server $store
    wait $SERVER_PID && fail 'it should have failed'
    equal "$(grep -c 'lost the server' reader.err) $(wc -l <reader.err)" '1 1'
}

run_tests
