# sf-serve files as people run it: the config, diod's tools, signals, the log, and the whole chain.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

# write_config [LINE]...: a small store at ./socket, and these lines.
write_config() {
    printf '%s\n' 'WORKERS: 2' 'MAXMEM: 1K' 'MAXFILES: 2' 'SOCKNAME: ./socket' "$@" >config
}

start_store() {
    write_config "$@"
    start_server files sf-serve files --config config
}

# remote_shell LINE...
remote_shell() {
    printf '%s\n' "$@" | sf-1920 "9p+unix://$PWD/socket"
}

test_a_config_works_as_people_save_it() {
    export TMPDIR=$PWD
    printf '# The store\n\n  workers : 2\t# two\nMAXMEM:1 mb\nMAXFILES: 7\nSOCKNAME: "a #1"\nTUI: Y' >plain
    sed 's/$/\r/' plain >windows
    { printf '\xef\xbb\xbf' && cat windows; } >marked
    iconv -t UTF-16 windows >wide
    for config in plain windows marked wide; do
        start_server files sf-serve files --config $config
        equal "$ADDRESS" "$PWD/a #1"
        eventually grep -q '^memory .* 0 of 1048576$' files.out
        has files.out ' 0 of 7'
        stop_server
    done
}

test_a_bad_config_names_its_line() {
    local line message
    while IFS='|' read -r line message; do
        printf 'LOGFILE: log\n\n%s\n' "$line" >config
        run 1 sf-serve files --config config
        has err "config: line 3: $message"
    done <<'END'
WORKERS: 0|WORKERS: '0' is not a whole number from 1 to 1024
WORKERS: 4 threads|WORKERS: '4 threads' is not
MAXFILES: 1,000|MAXFILES: '1,000' is not
MAXFILES: 16777217|MAXFILES: '16777217' is not
MAXMEM: 1 000|MAXMEM:
MAXMEM: 0|MAXMEM: '0' is not a size
MAXMEM: 99999999999999999999G|MAXMEM:
MAXMEM: # later|MAXMEM has no value
MAXMEM = 5|'MAXMEM = 5' is not of the form KEY: value
MAXMEMORY: 5|there is no key 'MAXMEMORY'
LOGFILE: other|LOGFILE was already set on line 1
TUI: maybe|TUI: 'maybe' is neither y nor n
LOCK_TIMEOUT: -1|LOCK_TIMEOUT: '-1' is not
REPLACEMENT_ALGO: MRU|REPLACEMENT_ALGO: 'MRU' is not FIFO, LRU, LFU or LRFU
COMPRESSION_LEVEL: 10|COMPRESSION_LEVEL: '10' is not a whole number from 0 to 9
END
    for key in WORKERS MAXMEM MAXFILES SOCKNAME; do
        write_config
        sed -i "/^$key/d" config
        run 1 sf-serve files --config config
        has err "config: $key is missing"
    done
    head -c 9000 /dev/zero | tr '\0' x >config
    run 1 sf-serve files --config config
    has err 'config: line 1: '
    run 1 sf-serve files --config <(yes '')
    has err 'at most 100000 lines'
    [ ! -e socket ] && [ ! -e log ]
}

test_a_start_that_fails_leaves_nothing() {
    run 2 sf-serve files
    run 2 sf-serve files image
    run 2 sf-serve files image --listen ./socket --auth password
    run 1 sf-serve files missing --listen ./socket
    write_config 'LOGFILE: no/log'
    run 1 sf-serve files --config config
    has err 'no/log'
    [ ! -e socket ] && [ ! -e missing ]
}

test_format_touches_only_a_blank_image() {
    truncate -s 1M image
    run 1 sf-serve files image --listen ./socket
    has err '--format'
    start_server files sf-serve files image --format ext2 --listen ./socket
    remote_shell 'mk /kept' 'w /kept 4 data'
    stop_server
    start_server files sf-serve files image --format ext2 --listen ./socket
    has <(remote_shell 'cat /kept') data
    stop_server
    ext2_is_clean image

    truncate -s 1M other
    echo precious | dd of=other bs=64K seek=1 conv=notrunc status=none
    cksum image other >sums
    run 1 sf-serve files image --format fs1920 --listen ./socket
    has err 'holds ext2'
    run 1 sf-serve files other --format ext2 --listen ./socket
    has err 'not blank'
    cksum image other | cmp - sums
}

test_diods_tools_read_an_image() {
    need diodls diodcat mke2fs
    mkdir -p tree/many
    (cd tree/many && seq -f 'a-rather-long-name-%g' 300 | xargs touch)
    head -c 700000 /dev/urandom >tree/big
    mke2fs -q -t ext2 -N 400 -d tree image 4M >/dev/null
    for where in "$PWD/socket" 127.0.0.1:0; do
        start_server files sf-serve files image --listen "$where"
        diodcat -s "$ADDRESS" -a / big | cmp - tree/big
        diodls -s "$ADDRESS" -a / -m 4096 many | grep -v '^\.' | sort | diff - <(ls tree/many | sort)
        diodls -s "$ADDRESS" -a / -l | grep -q ' 700000 .* big$'
        run 1 diodcat -s "$ADDRESS" -a / absent
        has err 'No such file'
        stop_server
    done
}

test_diods_tools_read_fs1920_and_the_store() {
    need diodls diodcat
    start_server files sf-serve files image --format fs1920 --size 20 --listen ./socket
    remote_shell 'mk /0' 'w /0 5 hello'
    equal "$(diodcat -s "$PWD/socket" -a / 0)" hello
    stop_server

    start_store 'COMPRESSION: y'
    yes | head -c 200000 >file
    sf-client -f ./socket -W file
    diodls -s "$PWD/socket" -a / "$PWD" | grep -qx file
    diodcat -s "$PWD/socket" -a / "$PWD/file" | cmp - file
    stop_server
}

test_a_new_volume_belongs_to_whoever_serves_it() {
    local as=()
    [ "$(id -u)" != 0 ] || as=(setpriv --reuid 1234 --regid 1234 --clear-groups)
    chmod 777 . && cp "$SF_BIN"/sf-{serve,1920} .
    start_server files "${as[@]}" ./sf-serve files image --format ext2 --size 1M --listen ./socket
    run 0 "${as[@]}" ./sf-1920 "9p+unix://$PWD/socket" -c 'mk mine; w mine 2 hi; cat mine'
    equal "$(tail -c 2 out)" hi
    stop_server
    ext2_is_clean image
}

test_each_signal_flushes_and_removes_the_socket() {
    for signal in INT QUIT TERM HUP; do
        start_server files sf-serve files image --format ext2 --size 1M --listen ./socket
        remote_shell "mk /$signal" "w /$signal 4 data"
        stop_server $signal
        [ ! -e socket ]
        ext2_is_clean image
        equal "$(debugfs -R "cat /$signal" image 2>/dev/null)" data
    done
}

test_sighup_waits_for_clients() {
    start_store 'LOGFILE: log'
    mkfifo commands
    sf-1920 "9p+unix://$PWD/socket" <commands &
    exec 3>commands
    eventually grep -q op=attach log
    kill -HUP "$SERVER_PID"
    eventually eval '! remote_shell pwd &>/dev/null'
    printf '%s\n' 'mk /late' 'w /late 4 data' >&3
    exec 3>&-
    wait "$SERVER_PID"
    equal "$(tail -n 2 files.out)" $'remaining files: 1\n/late'
}

test_rm_r_removes_a_directory_of_the_store() {
    start_store
    remote_shell 'mkdir -p /a/b/c' 'mk /a/b/c/f' 'mk /a/g' 'rm -r /a' 'mk /a' 'rm /a' \
        'mkdir /kept' 'mk /kept/f' 'rm /kept/f' 'mk /kept/g' 'rm /kept/g'
    equal "$(remote_shell 'ls /')" ''
    stop_server
}

test_the_report_sums_up_the_log() {
    start_store 'LOGFILE: log'
    for size in 100 200 600 2000; do head -c $size /dev/zero >$size; done
    sf-client -f ./socket -W 100,200,600 -D saved -x -r 200,600 -l 200 -u 200
    run 1 sf-client -f ./socket -W 2000
    stop_server
    equal "$(tail -n +2 files.out)" \
        "$(printf '%s\n' 'peak files: 2' 'peak size: 800 bytes' 'evictions: 1' 'remaining files: 2' \
            "$PWD/200" "$PWD/600")"

    printf 'a line cut sho' >>log
    run 0 sf-serve report log
    for line in 'reads: 2, mean size 400.0 bytes' 'writes: 3, mean size 300.0 bytes' 'locks: 1' \
        'evictions: 1, mean size 100.0 bytes' 'peak files: 2' 'peak size: 800 bytes' 'connections: 2' \
        "lines not understood: 1, the first being line $(grep -c '' log)"; do
        grep -qxF "$line" out || fail "no '$line' in:"$'\n'"$(cat out)"
    done
    equal "$(awk '/^requests to worker/ { sum += $5 } END { print sum }' out)" "$(grep -c ' worker=' log)"
    run 1 sf-serve report config
    has err 'not a log'
}

test_a_lost_log_is_an_error() {
    start_store 'LOGFILE: /dev/full'
    kill "$SERVER_PID"
    run 1 wait "$SERVER_PID"
    has files.err 'No space left'
}

test_the_live_view_shows_files_and_clients() {
    start_store 'TUI: y'
    mkfifo commands
    sf-1920 "9p+unix://$PWD/socket" <commands &
    exec 3>commands
    printf '%s\n' 'mk /shown' 'w /shown 4 data' >&3
    eventually grep -qE '^ *4 .* /shown$' files.out
    has files.out "client 1, user $(id -u)"
    has files.out '] 4 of 1024'
    exec 3>&-
    stop_server
}

# ---- The whole chain: the disk server, the file server on ext2, and users ----

start_chain() {
    need e2fsck debugfs
    start_server disk sf-serve disk image --geometry 256x64 --listen 127.0.0.1:0
    DISK_PID=$SERVER_PID
    start_server files sf-serve files "bds://$ADDRESS" --format ext2 --listen ./socket
}

test_two_users_through_the_whole_chain() {
    [ "$(id -u)" = 0 ] || skip "acting as other users needs root"
    start_chain
    remote_shell 'mkdir /ann' 'chown 51001:51001 /ann' 'su 51001' 'cd /ann' \
        'mk private' 'w private 6 secret' 'chmod 600 private' \
        'mk public' 'w public 4 news' 'chmod 644 public' \
        'mk shared' 'w shared 3 one' 'chmod 666 shared'
    remote_shell 'su 51002' 'cat /ann/public' 'i /ann/shared 3 3 two' >out
    has out news
    for command in 'cat /ann/private' 'w /ann/public 1 x' 'rm /ann/shared' 'mk /ann/new' \
        'chmod 666 /ann/private' 'mv /ann /bob'; do
        run 1 remote_shell 'su 51002' "$command"
        grep -qiE 'denied|not permitted' err || fail "$command: $(cat err)"
    done
    stop_server
    stop_server TERM "$DISK_PID"
    ext2_is_clean image
    equal "$(debugfs -R 'cat /ann/shared' image 2>/dev/null)" onetwo
    equal "$(debugfs -R 'cat /ann/public' image 2>/dev/null)" news
}

# The kill comes while another client is busy with files that it never syncs.
survives_the_kill_of() {
    start_chain
    local files_pid=$SERVER_PID
    head -c 300000 /dev/urandom >data
    remote_shell 'mkdir -p /a/b' 'copyin data /a/b/synced' sync
    sf-1920 -e "9p+unix://$PWD/socket" < <(yes $'copyin data /a/busy\nmv /a/busy /a/moved\npwd') &>busy &
    at_exit "kill_server $!"
    eventually test -s busy
    remote_shell 'mk /a/b/last' 'w /a/b/last 4 word' sync
    [ "$1" = files ] || kill_server "$DISK_PID"
    kill_server "$files_pid"
    [ "$1" = disk ] || stop_server TERM "$DISK_PID"

    e2fsck -fy image >repairs 2>&1 || [ $? = 1 ] || fail "$(cat repairs)"
    ext2_is_clean image
    debugfs -R 'cat /a/b/synced' image 2>/dev/null | cmp - data
    equal "$(debugfs -R 'cat /a/b/last' image 2>/dev/null)" word
}

test_what_was_synced_survives_the_file_server() {
    survives_the_kill_of files
}

test_what_was_synced_survives_the_disk_server() {
    survives_the_kill_of disk
}

run_tests
