# For tests and benchmarks that start servers. Source it after lib.sh.

is_running() {
    [ -e "/proc/$1" ] && ! grep -qs '^State:.Z' "/proc/$1/status"
}

# in_background NAME COMMAND...: output goes to NAME.out and NAME.err, and it is
# killed when the test ends. Sets SERVER_PID.
in_background() {
    local name=$1
    shift
    : >"$name.out"
    "$@" >"$name.out" 2>"$name.err" &
    SERVER_PID=$!
    at_exit "kill_server $SERVER_PID"
}

# has_started NAME CONDITION...: for `eventually`; fails the test if the server has ended.
has_started() {
    "${@:2}" && return
    is_running "$SERVER_PID" || "${@:2}" || fail "$1 did not start:"$'\n'"$(cat "$1.err")"
    return 1
}

# start_server NAME COMMAND...: starts one of ours, and sets ADDRESS once it listens.
start_server() {
    in_background "$@"
    eventually has_started "$1" grep -q '^listening on ' "$1.out"
    ADDRESS=$(sed -n 's/^listening on //p' "$1.out")
}

# stop_server [SIGNAL [PID]]: it must end with status 0.
stop_server() {
    local pid=${2:-$SERVER_PID}
    kill "-${1:-TERM}" "$pid"
    wait "$pid" || fail "the server ended with status $?"$'\n'"$(tail -n 30 ./*.err)"
}

# kill_server [PID]: as a crash would, if it is still a job of ours.
kill_server() {
    local pid=${1:-$SERVER_PID}
    jobs -p | grep -qx "$pid" || return 0
    { kill -KILL "$pid" && wait "$pid"; } 2>/dev/null || true
}
