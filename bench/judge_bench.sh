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
cc -O2 -I"$SF_ROOT" "$SF_ROOT"/tests/tools/judge/sister_{helper,fs}.c -o sister

# time_hunt LABEL WORDS...: adds its seconds, the lines of its finding, and the label to `hunts`.
time_hunt() {
    local label=$1 time
    shift
    rm -rf hunt-cases
    time=$(seconds run 1 sf-judge hunt "$@")
    echo "$time $(cat hunt-cases/*/input* | wc -l) $label" >>hunts
}

# report_hunts TITLE
report_hunts() {
    local slowest lines label
    read -r slowest lines label < <(sort -g hunts | tail -n 1)
    report "judge: $1, in seconds" "$slowest" '<=' 10 \
        "($label; median of $(wc -l <hunts): $(cut -d' ' -f1 hunts | sort -g | median))"
}

for bug in $(BUG=list ./solution); do
    BUG=$bug time_hunt "$bug" -- ./solution
done
report_hunts 'slowest hunt'

# The faults that real solutions of the sister courses have most often.
rm hunts
for bug in second-chunk exact-multiple stops-at-zero appends sixth-block-crash mount-fails format-needs-magic; do
    BUG=$bug time_hunt "fs1920 $bug" --by behaviour -- ./solution
    for dialect in simplefs sfssh six-direct; do
        DIALECT=$dialect BUG=$bug time_hunt "$dialect $bug" -- ./sister
    done
done
report_hunts 'slowest hunt by behaviour'
report 'judge: longest finding by behaviour, in lines' "$(cut -d' ' -f2 hunts | sort -n | tail -n 1)" '<=' 14

report 'judge: assess of a sound SimpleFS, in seconds' \
    "$(DIALECT=simplefs seconds run 0 sf-judge assess -- ./sister)" '<=' 10
