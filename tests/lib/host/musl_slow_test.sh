# With musl and no optional library, everything that is built passes its tests.
. "$SF_ROOT/tests/lib/host/lib.sh"

test_a_build_with_musl() {
    need musl-gcc
    unpack_source
    builds CC=musl-gcc CFLAGS=-O1
    for program in sf-1920 build/sf-judge build/sf-cachesim; do has $program ld-musl; done
    passes 250 CC=musl-gcc CFLAGS=-O1
}

run_tests
