# For the tests that build a copy of the source in another way.
. "$SF_ROOT/tests/support/lib.sh"

unpack_source() {
    make -s -C "$SF_ROOT" dist PACKAGES="$PWD" >/dev/null
    tar xf sf-1920-*.tar.gz --strip-components=1
}

# builds MAKE_ARGUMENT...: without a warning.
builds() {
    make -s "$@" >made 2>err || fail "$(tail -n 30 err)"
    equal "$(cat err)" ''
}

# passes LEAST MAKE_ARGUMENT...: at least that many tests pass, and none fails.
passes() {
    local passed
    # Off the path goes the usual build, whose programs would stand in for any that are left out.
    PATH=${PATH#"$SF_BIN:"} make -s test VARIANTS=release "${@:2}" >log 2>&1 ||
        fail "$(grep -av '^ok\|skipped:' log | tail -n 40)"
    read -r passed _ < <(tail -n 1 log)
    [ "$passed" -ge "$1" ] || fail "too few ran: $(tail -n 1 log)"
}
