# --offset and --partition, on tables that sfdisk makes.
. "$SF_ROOT/tests/support/lib.sh"

# make_disk LINE...: 2 MiB of rubbish, under a table of those lines.
make_disk() {
    need sfdisk
    yes rubbish | head -c 2M >disk
    printf '%s\n' "$@" | sfdisk -q --no-reread --no-tell-kernel disk >/dev/null
}

make_mbr() {
    make_disk 'label: dos' 'start=63,size=400' 'start=500,size=2000,type=5' 'start=3001,size=1095' \
        'start=510,size=300' 'start=900,size=404' 'start=1500,size=1000'
}

make_gpt() {
    make_disk 'label: gpt' 'first-lba: 34' 'disk1 : start=34,size=400' 'disk7 : start=1001,size=3000'
}

# poke OFFSET BYTES
poke() {
    printf "$2" | dd of=disk bs=1 seek="$1" conv=notrunc status=none
}

# fills_only START SECTORS OPTION...: a file system made there lies there, and nowhere else.
fills_only() {
    local start=$(($1 * 512)) size=$(($2 * 512))
    shift 2
    cp disk before
    seq 5000 >file
    run 0 sf-1920 "$@" disk -c 'format; mount; create; copyin file 0; debug'
    has out "$((size / 4096)) blocks on disk"
    cmp -n $start disk before
    cmp -i $((start + size)) disk before
    tail -c +$((start + 1)) disk | head -c $((size / 4096 * 4096)) >part
    sf-1920 -m part -c 'cat 0' | cmp - file
}

# refused TEXT OPTION...
refused() {
    cp disk before
    run 2 sf-1920 "${@:2}" disk -c format
    has err "$1"
    cmp disk before
}

test_mbr_primary_and_logical() {
    make_mbr
    fills_only 63 400 --partition 1
    fills_only 3001 1095 --partition 3
    fills_only 510 300 --partition 5
    fills_only 900 404 --partition 6
    fills_only 1500 1000 --partition 7
    refused 'is an extended one' --partition 2
    refused 'no partition 4' --partition 4
    refused 'no partition 8' --partition 8
}

test_gpt_and_its_backup() {
    make_gpt
    fills_only 34 400 --partition 1
    refused 'no partition 2' --partition 2
    refused 'no partition 129' --partition 129
    poke $((2 * 512 + 6 * 128 + 32)) '\1'
    fills_only 1001 3000 --partition 7
    poke $((4095 * 512 + 40)) '\1'
    refused 'fail their checksum' --partition 7
}

test_gpt_of_4096_byte_sectors() {
    need fdisk
    yes rubbish | head -c 4M >disk
    printf '%s\n' g n 1 256 355 w | fdisk -b 4096 disk >/dev/null
    fills_only 2048 800 --partition 1
}

test_ext2_in_a_partition() {
    make_gpt
    run 0 sf-1920 --partition 7 disk -c 'format ext2; mount; mkdir /etc'
    dd if=disk of=part skip=1001 count=3000 status=none
    ext2_is_clean part
    run 0 sfdisk --verify disk
}

test_offset() {
    make_mbr
    fills_only 3001 1095 --offset $((3001 * 512))
    refused 'past' --offset 2M
}

test_damaged_tables_are_refused() {
    yes rubbish | head -c 2M >disk
    refused 'no partition table' --partition 1

    make_mbr
    truncate -s -512 disk
    refused 'ends past' --partition 3
    poke $((500 * 512 + 446 + 12)) '\377\17'
    refused 'outside its extended one' --partition 5
    poke $((500 * 512 + 462 + 8)) '\0\0\0\0'
    refused 'loops' --partition 6
    poke $((446 + 8)) '\0'
    refused 'covers the table' --partition 1
}

run_tests
