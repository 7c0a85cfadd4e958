# Decompression, judged by the programs that compress.
. "$SF_ROOT/tests/support/lib.sh"

unpack() { "$SF_BIN/tests/lib/compress/unpack_helper" "$@"; }

# Skips the test if this build, or this machine, cannot read FILE.
need_decoder() {
    unpack <"$1" 2>&1 >/dev/null | grep -qE 'this build has no|needs the package' &&
        skip "built without a decoder for $1"
    return 0
}

# damage FILE OFFSET: writes `bad`, with one bit changed. A negative offset counts from the end.
damage() {
    local at=$(($2 < 0 ? $(stat -c %s "$1") + $2 : $2))
    cp "$1" bad
    printf "\\$(printf %o $(($(od -An -tu1 -j $at -N1 "$1") ^ 4)))" |
        dd of=bad bs=1 seek=$at conv=notrunc status=none
}

# Its members are whole and in order, and damage anywhere in them is found.
check_format() {
    local way=$1 size at
    shift
    need "$1"
    seq 9000 >one && head -c 30000 /dev/urandom >two
    "$@" <one >first && "$@" <two >second && "$@" </dev/null >empty
    need_decoder first
    { cat first empty second && head -c 600 /dev/zero; } >packed
    unpack "$way" <packed | cmp - <(cat one two)
    cat first second >packed
    size=$(stat -c %s first)
    for at in $((size / 2)) $((size - 3)) $((size + 1)) -15000 -2; do
        damage packed $at
        run 1 unpack "$way" <bad
        has err 'data is damaged'
    done
    for at in $((size / 2)) $((size + 2)) -1; do
        head -c $at packed | run 1 unpack "$way"
    done
    has err 'data is truncated'
}

test_gzip() { check_format ahead gzip; }
test_gzip_through_zlib() {
    gzip </dev/null | unpack zlib 2>/dev/null || skip "built without zlib"
    check_format zlib gzip
}
test_zstd() { check_format demand zstd; }
test_xz() { check_format ahead xz -0; }
test_lz4() { check_format ahead lz4; }
test_bzip2() { check_format ahead bzip2; }
test_lzip() { check_format ahead lzip -0; }

test_the_rarer_formats() {
    need xz lz4 pzstd compress lzop uuencode
    seq 30000 >plain
    for program in 'xz -0 --format=lzma' 'lz4 -l' pzstd compress lzop 'uuencode x' 'uuencode -m x'; do
        $program <plain >packed
        need_decoder packed
        unpack <packed | cmp - plain
    done
}

test_a_long_stream_passes_through_the_threads() {
    need gzip
    { seq 900000 && head -c 1500000 /dev/urandom; } >plain
    gzip -1 <plain >packed
    need_decoder packed
    unpack <packed | cmp - plain
    cat packed | unpack | cmp - plain
    cat plain | unpack | cmp - plain
    damage packed -6
    run 1 unpack <bad
    has err 'gzip data is damaged'
    # The reader gives up while the threads wait on a full ring, and on a silent pipe.
    mkfifo pipe && exec 3<>pipe
    head -c 1000000 packed >&3 &
    at_exit "kill $! 2>/dev/null; wait"
    (trap '' PIPE && unpack <pipe 2>err || touch ended) | head -c 900000 >/dev/null
    [ -e ended ]
}

test_a_gzip_header_may_span_buffers() {
    need gzip
    seq 100 >a-name-that-is-kept && gzip -k a-name-that-is-kept
    need_decoder a-name-that-is-kept.gz
    local size=$(stat -c %s a-name-that-is-kept.gz)
    # The first buffer is 16 KiB. It ends within the second header, and then its trailer.
    for before in 1 9 10 20 $((size - 7)) $((size - 1)); do
        { cat ./*.gz && head -c $((16384 - size - before)) /dev/zero && cat ./*.gz ./*.gz; } >packed
        equal "$(unpack <packed | cksum)" "$(for _ in 1 2 3; do seq 100; done | cksum)"
    done
}

test_other_bytes_pass_as_they_are() {
    for text in '' x 'BZh9 is no mark' ']\0\0\0\1\0\0\0\0\0\0\0\0\0\0\0' 'begin here\n'; do
        printf "$text" >plain
        unpack <plain | cmp - plain
    done
}

test_a_huge_window_fails_clearly_under_a_memory_cap() {
    need zstd
    [ "$SF_VARIANT" = release ] || skip "the sanitizers need more address space"
    # A frame's header that asks for 2 GiB, and an empty block that is not the last.
    printf '\x28\xb5\x2f\xfd\x00\xa8\x00\x00\x00' >packed
    need_decoder packed
    ulimit -v 500000
    run 1 unpack <packed
    has err 'more memory'
}

run_tests
