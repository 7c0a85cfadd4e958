# Linux's own 9P client against sf-serve. Both run in one guest, as do the tests
# in linux_guest.sh, whose results are passed on.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/guest.sh"

test_the_guest_runs_its_tests() {
    need_guest
    guest_add bash sf-serve sf-1920 sf-client "$SF_BIN/tests/tools/serve/linux_helper" \
        flock setpriv sqlite3 setfacl setfattr getfattr e2fsck dumpe2fs
    mkdir -p guest/tests/support
    cp "$SF_ROOT"/tests/support/{lib,servers}.sh guest/tests/support
    cp "$SF_ROOT/tests/tools/serve/linux_guest.sh" guest/tests
    truncate -s 32M disk
    guest_run "SF_ROOT= TEST='$PICKED' bash /tests/linux_guest.sh" disk
    cp guest.out ../results
    has guest.out 'ok - '
}

PICKED=${TEST:-}
TEST= run_tests
[ ! -e results ] || cat results
