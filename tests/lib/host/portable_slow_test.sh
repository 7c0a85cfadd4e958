# The tests pass on the fallbacks that macOS would use.
. "$SF_ROOT/tests/lib/host/lib.sh"

test_a_portable_build() {
    # Left out: sf-mount, which is for Linux only, and container images, which use no fallback.
    local options=(PORTABLE=1 CFLAGS=-O1 WITHOUT='FUSE CRYPTO JANSSON')
    unpack_source
    builds "${options[@]}"
    nm build/sf-1920 | grep -q sf_host_rwlock_rdlock
    passes 400 "${options[@]}"
}

run_tests
