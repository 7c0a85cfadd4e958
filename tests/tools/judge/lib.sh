# What the tests of sf-judge share.
. "$SF_ROOT/tests/support/lib.sh"

SOLUTION=$SF_BIN/tests/tools/judge/solution_helper
SISTER=$SF_BIN/tests/tools/judge/sister_helper
COURSE=$SF_ROOT/tests/cases/course

# judge STATUS COMMAND WORDS...: sf-judge, with time to spare, must leave no scratch directory.
judge() {
    local status=$1 command=$2
    shift 2
    mkdir -p -m 777 tmp
    TMPDIR=$PWD/tmp run "$status" ${AS:-} "${JUDGE:-sf-judge}" "$command" --time-limit 120 "$@"
    equal "$(ls -A tmp)" ""
}

# add_case DIRECTORY INPUT OUTPUT, both as printf formats.
add_case() {
    mkdir -p "$1"
    printf -- "$2" >"$1/input"
    printf -- "$3" >"$1/output"
}

# verdict VERDICT SCRIPT [OPTIONS...]: what the shell script earns on the one case of ./suite.
verdict() {
    local expected=$1 script=$2 status=1
    shift 2
    [ "$expected" != Accepted ] || status=0
    judge $status run suite "$@" -- sh -c "$script" sh
    equal "$(sed -n '1s/.*: //p' out)" "$expected"
}

# Later calls of `judge` run as a user who is not root.
drop_root() {
    [ "$(id -u)" = 0 ] || return 0
    need setpriv
    cp "$SF_BIN/sf-judge" .
    JUDGE=$PWD/sf-judge AS="setpriv --reuid 65534 --regid 65534 --clear-groups"
}

# is_gone PID...
is_gone() {
    local pid
    for pid; do
        ! kill -0 "$pid" 2>/dev/null || return 1
    done
}

# submit_solution NAME VARIABLES: a submission in ./class whose `sh build` makes ./shell.
submit_solution() {
    mkdir -p "class/$1"
    printf '#!/bin/sh\n%s exec "%s" "$@"\n' "$2" "$SISTER" >"class/$1/shell.sh"
    echo 'install shell.sh shell' >"class/$1/build"
}

# count_lines SUITE: the lines of its one case, with one for each restart.
count_lines() {
    echo $(($(cat "$1"/*/input* | wc -l) + $(find "$1" -name 'input.*' | wc -l)))
}

# finds_by_transcript BUG MOST_LINES [OPTIONS...]
finds_by_transcript() {
    local bug=$1 most=$2 lines
    shift 2
    BUG=$bug judge 1 hunt --save "$bug" "$@" -- "$SOLUTION"
    lines=$(count_lines "$bug")
    [ "$lines" -le "$most" ] || fail "$bug took $lines lines:"$'\n'"$(cat out)"
    BUG=$bug judge 1 run "$bug" "$@" -- "$SOLUTION"
    judge 0 run "$bug" -- "$SOLUTION"
}

# finds_by_behaviour BUG EXPLANATION PROGRAM [OPTIONS...]
finds_by_behaviour() {
    local bug=$1 explanation=$2 program=$3
    shift 3
    rm -rf found
    BUG=$bug judge 1 hunt --save found "$@" -- "$program"
    has out "$explanation"
    [ "$(count_lines found)" -le 14 ] || fail "$bug took too many lines:"$'\n'"$(cat out)"
    BUG=$bug judge 1 run found -- "$program"
    judge 0 run found -- "$program"
}

# is_sound DIALECT CHOICES DESCRIPTION
is_sound() {
    DIALECT=$1 CHOICES=$2 judge 0 hunt --runs 10 -- "$SISTER"
    has err "judging by behaviour: $3"
}

need_sandbox() {
    need_linux
    need bwrap
    ${AS:-} bwrap --unshare-all --ro-bind / / --proc /proc true 2>/dev/null ||
        skip "namespaces are not allowed here"
}
