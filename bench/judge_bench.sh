# sf-judge run on 1,000 cases beside a shell loop with diff, and how long hunt takes.
. "$SF_ROOT/bench/support/lib.sh"

CASES=1000

mkdir -p suite/files
seq 1000 >suite/files/numbers
for ((i = 0; i < CASES; i++)); do
    printf 'format\nmount\ncreate\ncopyin numbers 0\ninsertinfile numbers 0 %d\ndebug\n' $i >suite/$i.in
done
sf-judge record suite --args 'image 20' --keep-counters -- sf-1920 --mooshak >/dev/null

# The least that a loop can do: no fresh directory, no copy of the files, and no limits.
shell_loop() {
    local input
    cd suite/files
    for input in ../*.in; do
        : >image
        sf-1920 --mooshak image 20 <"$input" | diff - "${input%.in}.out" || return 1
    done
    rm image
}

loop() { (seconds shell_loop); }
judge() { seconds sf-judge run suite --args 'image 20' "$@" -- sf-1920 --mooshak; }
judge_alone() { judge -j 1; }

compare "judge: $CASES cases / shell loop" judge loop 3 '<=' 1
compare "judge: $CASES cases, -j 1 / shell loop" judge_alone loop 3 '<=' 1

cc -O2 -I"$SF_ROOT" "$SF_ROOT"/tests/tools/judge/{solution_helper,course_shell}.c "$SF_BIN/libfs.a" \
    -pthread -o solution
for bug in $(BUG=list ./solution); do
    echo "$(BUG=$bug seconds run 1 sf-judge hunt -- ./solution) $bug"
done | sort -g >hunts
equal "$(awk 'NF == 2' hunts | wc -l)" "$(BUG=list ./solution | wc -l)"
read -r slowest bug < <(tail -n 1 hunts)
report "judge: slowest hunt, in seconds" "$slowest" '<=' 10 \
    "($bug; median of $(wc -l <hunts): $(median <hunts))"
