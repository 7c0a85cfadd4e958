# What the build asks of a machine, and what it puts into the programs.
. "$SF_ROOT/tests/support/lib.sh"

packages() { "$SF_ROOT/mk/deps.sh" --list "$@" | xargs; }

test_deps_installs_only_what_the_goals_need() {
    equal "$(packages demo)" 'gcc libc6-dev libreadline-dev make'
    equal "$(packages libfs.a format)" 'clang-format gcc libc6-dev make'
    packages test >list
    has list fio
    lacks list clang
    lacks list qemu-system
    make -n -C "$SF_ROOT" deps demo MAKE=: >commands
    has commands 'mk/deps.sh demo'
}

test_the_shell_starts_with_no_library_that_fs1920_does_not_need() {
    need readelf strace
    readelf -d "$SF_BIN/sf-1920" | sed -n 's/.*NEEDED.*\[\(.*\)\]/\1/p' >linked
    has linked libc.so
    equal "$(grep -vE '^(libc|libreadline|ld-linux.*)\.so' linked || true)" ''
    strace -o calls -e trace=openat true || skip 'strace cannot trace here'
    strace -o calls -e trace=openat sf-1920 -q disk 20 -c "format; mount; create; copyin linked 0; cat 0"
    equal "$(grep -oE 'lib[a-z0-9-]+\.so' calls | grep -vE '^lib(c|readline|tinfo)\.so' || true)" ''
}

test_the_package_names_every_library_that_is_loaded() {
    local package count=0
    for package in $(grep -rhA1 -E '"lib[a-z0-9-]+\.so\.[0-9]+",' "$SF_ROOT/lib" |
        grep -oE '"(lib|zlib)[a-z0-9.-]*[0-9]g?"' | grep -vE '\.so\.|ssl1' | tr -d '"'); do
        has "$SF_ROOT/mk/deb.sh" "$package"
        count=$((count + 1))
    done
    [ $count -ge 10 ]
}

test_an_embedded_file_keeps_every_byte() {
    mkdir page
    { printf 'a "b" \\ ??/ */ caf\303\251\r\n' && seq 30000; } >page/a-1.js
    "$SF_ROOT/mk/embed.sh" page/a-1.js >print.c
    printf '#include <stdio.h>\nint main(void) { return fputs(page_a_1_js, stdout) < 0; }\n' >>print.c
    cc -std=c11 -pedantic -Wall -Werror print.c -o print
    ./print | cmp - page/a-1.js
}

run_tests
