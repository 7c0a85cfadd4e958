# What is installed and packaged works away from the checkout.
. "$SF_ROOT/tests/support/lib.sh"

project() {
    make -s -C "$SF_ROOT" "$@" >make.out 2>&1 || fail "make $*: $(tail make.out)"
}

round_trip() {
    "$1" -q image 20 -c "format; mount; create; copyin '$SF_ROOT/README.md' 0; copyout 0 back" >/dev/null
    cmp back "$SF_ROOT/README.md"
}

test_install_and_uninstall() {
    need pkg-config
    project install PREFIX=/opt/sf DESTDIR="$PWD/a root"
    mv 'a root' root
    local prefix=$PWD/root/opt/sf
    round_trip "$prefix/bin/sf-1920"
    for program in "$prefix"/bin/*; do
        equal "$("$program" --version)" "${program##*/} $(sed -n 's/^Version: //p' "$prefix"/lib/pkgconfig/*.pc)"
        [ -s "$prefix/share/man/man1/${program##*/}.1" ]
    done

    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig PKG_CONFIG_SYSROOT_DIR=$PWD/root
    cc "$SF_ROOT/tests/release/harness_sample.c" $(pkg-config --cflags --libs sf-1920) -o shared
    LD_LIBRARY_PATH=$prefix/lib ./shared
    readelf -d shared | grep -q 'NEEDED.*libsf-1920\.so\.1\]'
    cc "$SF_ROOT/tests/release/harness_sample.c" $(pkg-config --cflags sf-1920) "$prefix/lib/libfs.a" \
        -Wl,--as-needed $(pkg-config --static --libs sf-1920) -o static
    ./static

    project uninstall PREFIX=/opt/sf DESTDIR="$PWD/root"
    equal "$(find root ! -type d)" ''
}

test_headers_stand_alone_in_c99_and_cplusplus() {
    need g++
    for header in disk.h fs.h messages.h libfs.h; do
        gcc -std=c99 -pedantic -Wall -Wextra -Werror -fsyntax-only -x c "$SF_ROOT/$header"
        g++ -std=c++11 -pedantic -Wall -Wextra -Werror -fsyntax-only -x c++ "$SF_ROOT/$header"
    done
    printf '#include "disk.h"\n#include "fs.h"\nint main() { return disk_size() + fs_mount() + 1; }\n' >use.cc
    g++ -I"$SF_ROOT" use.cc "$SF_ROOT/libfs.a" -pthread -o use
    ./use
}

test_the_debian_package() {
    need dpkg-deb dpkg-shlibdeps
    project deb PACKAGES="$PWD"
    equal "$(dpkg-deb -f ./*.deb Package)" sf-1920
    dpkg-deb -f ./*.deb Depends | grep -q libreadline
    dpkg-deb -x ./*.deb root
    round_trip root/usr/bin/sf-1920
    [ -s root/usr/share/bash-completion/completions/sf-1920 ]
}

test_the_source_archive_builds_with_readline_alone() {
    project dist PACKAGES="$PWD"
    tar xf sf-1920-*.tar.gz --strip-components=1
    make -s CFLAGS=-O0 WITHOUT='FUSE ARCHIVE NBD URCU ZLIB MUNGE' >out 2>err || fail "$(tail err)"
    equal "$(cat err)" ''
    has out 'left out: sf-mount'
    round_trip ./sf-1920
}

run_tests
