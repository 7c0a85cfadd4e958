# The library and three programs compile and link for macOS. Nothing here can run them.
. "$SF_ROOT/tests/lib/host/lib.sh"

test_a_cross_build() {
    need zig
    unpack_source
    export ZIG_LOCAL_CACHE_DIR=$PWD/cache
    builds CC='zig cc -target aarch64-macos' AR='zig ar' CFLAGS='-O0 -fno-sanitize=undefined'
    zig ar t libfs.a | grep -qx disk.o
    for program in sf-1920 build/sf-judge build/sf-cachesim; do
        equal "$(od -An -tx1 -N8 $program | xargs)" 'cf fa ed fe 0c 00 00 01' # Mach-O, arm64
    done
}

run_tests
