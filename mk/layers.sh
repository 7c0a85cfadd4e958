#!/bin/sh
# Fails on an include that points up the layers.
status=0

# allow DIRECTORY 'A|B': files there may include their own directory, libfs.h, A and B.
allow() {
    [ -d "$1" ] || return 0
    own=${1#lib/}
    if grep -rnE --include='*.[ch]' '^#include "' "$1" |
        grep -vE "#include \"(libfs\.h|($own|$2)[/.][^.])"; then
        echo "layers: the includes above are not below $1" >&2
        status=1
    fi
}

allow lib/base base
allow lib/device base
allow lib/cache 'base|device'
allow lib/disk 'base|device|cache'
below_formats='base|device|cache|disk/[a-z_]+|formats/format'
for directory in lib/formats/*/ lib/ninep lib/ramstore; do
    allow "${directory%/}" "$below_formats"
done
allow lib/volume "$below_formats|formats|ninep|ramstore"
allow lib/archive "$below_formats|volume"
allow lib/client "$below_formats|formats|ninep|ramstore|volume"
allow lib/course "$below_formats|formats|ninep|ramstore|volume"
library="$below_formats|formats|ninep|ramstore|volume|archive|client|course|disk|fs|messages|tools/common"
for directory in shell/ tools/*/; do
    allow "${directory%/}" "$library"
done
exit $status
