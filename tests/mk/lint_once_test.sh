# The checks of structure in `make lint` fail when they should.
. "$SF_ROOT/tests/support/lib.sh"

# put FILE LINE...
put() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' "${@:2}" >"$1"
}

# circles STATUS
circles() {
    local file
    for file in $(find lib -name '*.c'); do
        mkdir -p "obj/${file%/*}"
        cc -Ilib -c "$file" -o "obj/${file%.c}.o"
    done
    run "$1" "$SF_ROOT/mk/circles.sh" obj $(find lib -name '*.[ch]')
}

test_calls_through_a_shared_header() {
    put lib/x/shared.h 'void a(void), b(void), c(void);'
    put lib/x/a.c '#include "x/shared.h"' 'void a(void) { b(); }'
    put lib/x/b.c '#include "x/shared.h"' 'void b(void) { c(); }'
    put lib/x/c.c '#include "x/shared.h"' 'void c(void) {}'
    circles 0
    put lib/x/c.c '#include "x/shared.h"' 'void c(void) { a(); }'
    circles 1
    has err 'lib/x/a.c uses b of lib/x/b.c'
    has err 'lib/x/b.c uses c of lib/x/c.c'
    has err 'lib/x/c.c uses a of lib/x/a.c'
}

test_files_that_include_each_other() {
    put lib/x/a.h 'extern int a;'
    put lib/x/b.h 'extern int b;'
    put lib/x/a.c '#include "x/b.h"' 'int a;'
    put lib/x/b.c 'int b;'
    circles 0
    put lib/x/b.c '#include "x/a.h"' 'int b;'
    circles 1
    has err 'lib/x/b.c includes lib/x/a.h'
}

test_a_private_header_may_build_on_the_public_one_but_not_both_ways() {
    put lib/x/a.h '#pragma once'
    put lib/x/state.h '#pragma once' '#include "x/a.h"'
    put lib/x/a.c '#include "x/state.h"' 'int a;'
    circles 0
    put lib/x/a.h '#pragma once' '#include "x/state.h"'
    circles 1
    has err 'lib/x/a.h includes lib/x/state.h'
}

test_directories_in_a_circle_though_no_files_are() {
    put lib/x/low.c 'int x_low;'
    put lib/y/low.c 'int y_low;'
    put lib/x/high.c 'extern int y_low; int *x_high = &y_low;'
    circles 0
    put lib/y/high.c 'extern int x_low; int *y_high = &x_low;'
    circles 1
    has err 'lib/x/high.c uses y_low of lib/y/low.c'
    has err 'lib/y/high.c uses x_low of lib/x/low.c'
}

test_an_include_that_points_up() {
    put lib/cache/a.c '#include "base/error.h"'
    run 0 "$SF_ROOT/mk/layers.sh"
    put lib/base/a.c '#include "cache/cache.h"'
    run 1 "$SF_ROOT/mk/layers.sh"
    has out lib/base/a.c:1
}

test_only_the_host_layer_asks_which_system_this_is() {
    local line
    for line in '#ifdef __APPLE__' '#if defined(__linux__)' '#elif SF_HOST_LINUX' \
        '#ifndef O_TMPFILE' '#if __has_include(<sys/xattr.h>)'; do
        put lib/host/a.c "$line"
        put tools/x/a.c '#ifdef HAVE_ZSTD'
        run 0 "$SF_ROOT/mk/layers.sh"
        put tools/x/a.c "$line"
        run 1 "$SF_ROOT/mk/layers.sh"
        has out "tools/x/a.c:1:$line"
    done
}

run_tests
