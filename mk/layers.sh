#!/bin/sh
# Fails on an include that points up the layers.
status=0

# allow FOLDER 'A|B': files there may include their own folder, libfs.h, A and B.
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
for folder in lib/formats/*/ lib/ninep lib/ramstore; do
    allow "${folder%/}" "$below_formats"
done
allow lib/volume "$below_formats|formats|ninep|ramstore"
allow lib/archive "$below_formats|volume"
allow lib/client "$below_formats|formats|ninep|ramstore|volume"
allow lib/course "$below_formats|formats|ninep|ramstore|volume"
library="$below_formats|formats|ninep|ramstore|volume|archive|client|course|disk|fs|messages|tools/common"
for folder in shell/ tools/*/; do
    allow "${folder%/}" "$library"
done
exit $status
