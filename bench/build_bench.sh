# --from beside mke2fs -d and genext2fs; its growth; its memory.
# CASES="include large flat growth" picks some.
. "$SF_ROOT/bench/support/lib.sh"
for program in mke2fs genext2fs e2fsck /usr/bin/time; do
    command -v $program >/dev/null || { echo "skipped: $program is not installed" && exit; }
done

# Each builds $TREE into a new image of $BLOCKS blocks and $INODES inodes.
timed() {
    rm -f image
    seconds "$@" 2>errors || fail "$(cat errors)"
}
ours() { timed sf-1920 -q --from "$TREE" --inodes "$INODES" image "$BLOCKS"; }
with_mke2fs() { timed mke2fs -q -t ext2 -b 4096 -N "$INODES" -d "$TREE" image "$BLOCKS"; }
with_genext2fs() { timed genext2fs -B 4096 -b "$BLOCKS" -N "$INODES" -d "$TREE" image; }

# race NAME TREE PAIRS TARGET
race() {
    TREE=$2
    INODES=$(($(find "$TREE" | wc -l) + 1000))
    BLOCKS=$(($(du -s -B 4096 "$TREE" | cut -f1) * 11 / 10 + INODES / 8 + 1000))
    ours >/dev/null && ext2_is_clean image
    local faster
    faster=$(printf '%s mke2fs\n%s genext2fs\n' "$(with_mke2fs)" "$(with_genext2fs)" | sort -g |
        sed -n '1s/.* //p')
    compare "$1, time / $faster's" ours "with_$faster" "$3" '<=' "$4"
}

# small_files DIRECTORY COUNT
small_files() {
    mkdir "$1"
    seq "$2" | (cd "$1" && split -l 1 -a 6 -d - file)
}

# The default cache is at most 256 MiB, and --from takes 4.
memory() {
    local files allowed
    files=$(find "$2" | wc -l)
    allowed=$((((4 + 64) * 1048576 + 200 * files) / 1024))
    rm -f image
    /usr/bin/time -f %M -o peak sf-1920 -q --from "$2" image
    report "$1, memory / allowance" "$(awk -v most=$allowed '{ print $1 / most }' peak)" '<=' 1 \
        "($(cat peak) / $allowed KiB)"
}

case_include() {
    race /usr/include /usr/include 5 0.7
}

case_large() {
    mkdir large && head -c 512M /dev/urandom >large/file && sync large/file
    race "one 512 MiB file" large 3 0.4
    memory "one 512 MiB file" large
    rm -r large
}

case_flat() {
    small_files flat 20000
    race "20,000 files in one directory" flat 1 0.15
}

fit_few() { timed sf-1920 -q --from few image; }
fit_many() { timed sf-1920 -q --from many image; }

case_growth() {
    small_files few 10000 && small_files many 100000
    compare "100,000 files / 10,000, time" fit_many fit_few 3 '<=' 12
    memory "100,000 files" many
}

for name in ${CASES:-include large flat growth}; do "case_$name"; done
