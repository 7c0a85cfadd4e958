# Sourced by each *_bench.sh. The same report as bench.h, for whole commands.
set -eu
. "$SF_ROOT/tests/support/lib.sh"

# seconds COMMAND...: prints how long it took. Its own output is discarded.
seconds() {
    local start=$EPOCHREALTIME
    "$@" >/dev/null || fail "failed: $*"
    awk -v from="$start" -v to="$EPOCHREALTIME" 'BEGIN { printf "%.6f\n", to - from }'
}

median() {
    sort -g | awk '{ value[NR] = $1 } END { print value[int(NR / 2) + 1] }'
}

# report NAME RATIO '<='|'>=' TARGET [DETAIL]
report() {
    awk -v name="$1" -v ratio="$2" -v goal="$3" -v target="$4" -v detail="${5:-}" 'BEGIN {
        met = goal == "<=" ? ratio <= target : ratio >= target
        printf "%-52s %6.2f  %s %-5g %-4s %s\n", name, ratio, goal, target, met ? "ok" : "MISS", detail
    }'
}

# compare NAME OURS THEIRS PAIRS '<='|'>=' TARGET
# OURS and THEIRS are commands that do the work once and print what they measured.
compare() {
    local pair ours theirs
    : >pairs
    for ((pair = 0; pair < $4; pair++)); do
        if ((pair % 2)); then
            ours=$($2) && theirs=$($3) || fail "$1: failed"
        else
            theirs=$($3) && ours=$($2) || fail "$1: failed"
        fi
        echo "$ours $theirs" >>pairs
    done
    report "$1" "$(awk '{ print $1 / $2 }' pairs | median)" "$5" "$6" \
        "$(printf '(%.4g / %.4g)' "$(cut -d' ' -f1 pairs | median)" "$(cut -d' ' -f2 pairs | median)")"
}
