# Sourced by each *_test.sh, which defines functions named test_* and then calls
# run_tests. Each runs under `set -e` in a directory of its own.
# The programs under test are on PATH; $SF_BIN holds them, and $SF_ROOT the source.

fail() {
    echo "$*" >&2
    exit 1
}

skip() {
    echo "$*" >"$SKIP_FILE"
    exit 77
}

# need PROGRAM...: skips the test without them.
need() {
    local program
    for program; do
        command -v "$program" >/dev/null || skip "$program is not installed"
    done
}

# need_library NAME...: skips the test in a build without those optional libraries, such as ZSTD.
need_library() {
    local name
    for name; do
        grep -qw -- "-DHAVE_$name" "$SF_BIN/flags" || skip "this build is without $name"
    done
}

# Skips the test in a build that does without what only Linux has.
need_linux() {
    if grep -qw -- -DSF_PORTABLE "$SF_BIN/flags"; then skip "this build is portable"; fi
}

# at_exit COMMAND: runs it when the test ends, however it ends; last in, first out.
at_exit() {
    CLEAN_UP="$*; ${CLEAN_UP:-}"
    trap 'trap - ERR; set +e; eval "$CLEAN_UP"' EXIT
    trap 'exit 1' TERM INT
}

# run STATUS COMMAND...: it must end with that status. Fills the files out and err.
run() {
    local expected=$1 status=0
    shift
    "$@" >out 2>err || status=$?
    [ "$status" = "$expected" ] || fail "status $status, not $expected, from: $*"$'\n'"$(tail -n 30 err)"
}

# equal ACTUAL EXPECTED
equal() {
    [ "$1" = "$2" ] || fail "expected: $2"$'\n'"but got:  $1"
}

# has FILE TEXT, lacks FILE TEXT
has() {
    grep -aqF -- "$2" "$1" || fail "'$2' is not in $1:"$'\n'"$(head -n 30 "$1")"
}

lacks() {
    if grep -aF -- "$2" "$1" >&2; then fail "'$2' is in $1"; fi
}

# eventually COMMAND...: waits until it succeeds, for a minute at most.
eventually() {
    local deadline=$((SECONDS + 60))
    until "$@"; do
        [ $SECONDS -lt $deadline ] || fail "never happened: $*"
        sleep 0.02
    done
}

# ext2_is_clean IMAGE: e2fsck finds nothing to fix, and the state is clean.
ext2_is_clean() {
    need e2fsck dumpe2fs
    e2fsck -fn "$1" >fsck.out 2>&1 || fail "e2fsck failed:"$'\n'"$(head -n 30 fsck.out)"
    lacks fsck.out '? no'
    dumpe2fs -h "$1" 2>/dev/null | grep -q 'state: *clean$' || fail "$1 is not marked clean"
}

run_tests() {
    local name status top=$PWD
    for name in $(compgen -A function test_); do
        [[ $name == *${TEST:-}* ]] || continue
        mkdir -m 755 "$top/$name" || exit 1
        SKIP_FILE=$top/$name.skip
        (
            set -eE
            trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR
            cd "$top/$name"
            "$name"
        ) >"$top/$name.log" 2>&1
        status=$?
        # A build without an optional library says so itself, and that is no fault.
        if [ $status != 0 ] && [ $status != 77 ] &&
            grep -ahos -m 1 'this build has no [^;]*' "$top/$name.log" "$top/$name/err" | head -n 1 >"$SKIP_FILE" &&
            [ -s "$SKIP_FILE" ]; then
            status=77
        fi
        case $status in
        0) echo "ok - $name" ;;
        77) echo "ok - $name # SKIP $(cat "$SKIP_FILE")" ;;
        *)
            echo "not ok - $name"
            tail -n 40 "$top/$name.log" | awk '{ print "#   " $0 }'
            ;;
        esac
    done
}
