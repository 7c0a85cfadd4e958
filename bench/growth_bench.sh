# Ten times the work should take about ten times as long, and little memory.
# CASES="check script ..." picks some.
. "$SF_ROOT/bench/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

# Twice the job's own growth leaves room for the processor's caches, and still
# shows anything quadratic.
MOST=20

# tenfold NAME FUNCTION SIZE
tenfold() {
    compare "10 times the work: $1" "$2 $(($3 * 10))" "$2 $3" 3 '<=' $MOST
}

# full_fs1920 BLOCKS: a script that fills the data area with files of one block.
full_fs1920() {
    echo x >byte
    awk -v files=$(($1 * 9 / 10 - 1)) 'BEGIN { print "format"; print "mount"
        for (i = 0; i < files; i++) print "create\ncopyin byte " i }'
}

run_script() {
    [ -e "script.$1" ] || full_fs1920 "$1" >"script.$1"
    rm -f "fs1920.$1"
    seconds sf-1920 -e "fs1920.$1" "$1" -f "script.$1"
}

# With every inode in use, so that no part of the table is a hole.
check_table() {
    [ -e "table.$1" ] ||
        { echo format; echo mount; yes create | head -n $(($1 * 64 / 10)); } | sf-1920 -e "table.$1" "$1" >/dev/null
    seconds sf-1920 "table.$1" -c 'check; check; check; check; check'
}

case_check() { tenfold "check, 64,000 inodes" check_table 10000; }

case_script() {
    tenfold "a script of 9,000 files" run_script 10000
    [ -x /usr/bin/time ] || return 0
    # The script fills the cache, a fifth of the disk.
    local allowed=$(((100000 / 5 * 4096 + 32 * 100000) / 1024 + 8192))
    rm fs1920.100000
    /usr/bin/time -f %M -o peak sf-1920 -e fs1920.100000 100000 -f script.100000 >/dev/null
    report "FS1920, 100,000 blocks: memory / allowance" \
        "$(awk -v most=$allowed '{ print $1 / most }' peak)" '<=' 1 "($(cat peak) / $allowed KiB)"
}

ext2_directory() {
    awk -v files="$1" 'BEGIN { print "format ext2 --inodes " files + 99; print "mount\nmkdir a b"
        for (i = 0; i < files; i++) print "mk a/file" i
        for (i = 0; i < files; i++) print "mv a/file" i " b"
        print "ls -l b\nexport / out.tar\nunmount\ncheck\nmount\nrm -r b" }' >script
    rm -f ext2
    seconds sf-1920 -e ext2 256M -f script
}

case_ext2() { tenfold "ext2, 10,000 names in a directory" ext2_directory 10000; }

messages() {
    awk -v count="$1" 'BEGIN { print "format messages\nmount"
        for (i = 0; i < count; i++) print "put message " i
        print "unmount\ncheck\nmount\ncat the-file"
        for (i = 0; i < count; i++) print "invalidate " i }' >script
    rm -f messages
    seconds sf-1920 -e messages $(($1 + 2)) -f script
}

case_messages() { tenfold "5,000 messages" messages 5000; }

simulate() {
    [ -e "trace.$1" ] ||
        awk -v count="$1" 'BEGIN { for (i = 0; i < count; i++) printf "%d\n", rand() ^ 4 * count / 10 }' >"trace.$1"
    seconds sf-cachesim --size $(($1 / 100)) "trace.$1" 2>errors || fail "$(cat errors)"
}

case_cachesim() { tenfold "nine policies, 200,000 requests" simulate 200000; }

store() {
    if [ ! -d "files.$1" ]; then
        mkdir "files.$1" && seq "$1" | (cd "files.$1" && split -l 1 -a 6 -d)
    fi
    printf 'WORKERS: 2\nMAXMEM: 64M\nMAXFILES: %d\nREPLACEMENT_ALGO: LFU\n' $(($1 / 2)) >config
    start_server store sf-serve files --config config --listen ./socket
    seconds sf-client -f ./socket -w "files.$1" -x -R 0
    stop_server
}

case_store() { tenfold "the store, 1,000 uploads" store 1000; }

judge() {
    if [ ! -d "suite.$1" ]; then
        mkdir "suite.$1" && (cd "suite.$1" && seq -f '%.0f.in' "$1" | xargs touch &&
            seq -f '%.0f.out' "$1" | xargs touch)
    fi
    seconds sf-judge run "suite.$1" -- cat
}

case_judge() { tenfold "sf-judge, 300 cases" judge 300; }

for name in ${CASES:-check script ext2 messages cachesim store judge}; do "case_$name"; done
