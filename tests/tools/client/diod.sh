# Starts diod for a test or a benchmark. Source it after servers.sh.

# Sets DIOD_PORT once the process listens on TCP. diod does not say which port it got.
find_tcp_port() {
    local inode hex
    for inode in $(find "/proc/$1/fd" -lname 'socket:*' -printf '%l\n' 2>/dev/null | tr -dc '0-9\n'); do
        hex=$(awk -v inode="$inode" '$4 == "0A" && $10 == inode { print substr($2, 10) }' /proc/net/tcp)
        [ -z "$hex" ] || { DIOD_PORT=$((16#$hex)) && return; }
    done
    return 1
}

# start_diod [OPTION...]: exports the directory "export", and sets DIOD_UNIX and DIOD_TCP.
start_diod() {
    need diod
    mkdir -p export
    in_background diod diod -f -N -c /dev/null -L stderr -e "$PWD/export" \
        -l "$PWD/diod.socket" -l 127.0.0.1:0 "$@"
    eventually has_started diod find_tcp_port "$SERVER_PID"
    eventually has_started diod grep -q " 00010000 .* $PWD/diod.socket$" /proc/net/unix
    DIOD_UNIX="9p+unix://$PWD/diod.socket?aname=$PWD/export"
    DIOD_TCP="9p://127.0.0.1:$DIOD_PORT?aname=$PWD/export"
}
