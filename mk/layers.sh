#!/bin/sh
# Fails on an include that points up the layers, and on a test of the system outside lib/host.
status=0

# allow DIRECTORY 'A|B': files in and under it may include their own directory, libfs.h, A and B.
allow() {
    [ -d "$1" ] || return 0
    own=${1#lib/}
    if grep -rnE --include='*.[ch]' '^#include "' "$1" |
        grep -vE "#include \"(libfs\.h|($own|$2)[/.][^.])"; then
        echo "layers: the includes above are not below $1" >&2
        status=1
    fi
}

allow lib/host host
allow lib/base host
allow lib/compress 'host|base'
allow lib/device 'host|base'
allow lib/cache 'host|base|device'
allow lib/disk 'host|base|device|cache'
below_formats='host|base|device|cache|disk/[a-z_]+|formats/format'
for directory in lib/formats/*/ lib/ninep; do
    allow "${directory%/}" "$below_formats"
done
allow lib/ramstore "$below_formats|compress"
allow lib/volume "$below_formats|formats|ninep|ramstore"
allow lib/client "$below_formats|formats|ninep|ramstore|volume"
allow lib/course "$below_formats|formats|ninep|ramstore|volume"
allow lib/archive "$below_formats|volume|compress"
allow lib/container "$below_formats|volume|compress|archive"
allow lib/mkfs "$below_formats|formats|volume|compress|archive|container"
library="$below_formats|formats|ninep|ramstore|volume|client|course|compress|archive|container|mkfs"
allow tools/common "$library"
for directory in shell/ tools/*/; do
    allow "${directory%/}" "$library|disk|fs|messages|tools/common|tools/page"
done

systems='__linux|__gnu_linux|__APPLE__|__MACH__|__GLIBC|__unix|BSD|_WIN32|__CYGWIN__|__MUSL__'
systems="$systems|SF_HOST_(LINUX|MACOS)|SF_PORTABLE|__has_include"
# A missing system call shows as a missing macro, such as O_TMPFILE or SEEK_DATA.
macros='(def|defined)[ (]+(O|F|AT|SO|TCP|MSG|MAP|MADV|SEEK|SYS|CLOCK|PTHREAD|RLIMIT|FALLOC)_'
if find . -name '*.[ch]' ! -path './lib/host/*' ! -path './build/*' ! -path './mk/*' \
    ! -path './tests/*' ! -path './bench/*' \
    -exec grep -nE "^ *# *(el)?if.*($systems|$macros)" /dev/null {} + | grep .; then
    echo "layers: the lines above ask which system this is, which only lib/host may do" >&2
    status=1
fi
exit $status
