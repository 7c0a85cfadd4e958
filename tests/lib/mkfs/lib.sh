# What the tests of building images share.
. "$SF_ROOT/tests/support/lib.sh"

ask() { debugfs -R "$2" "$1" 2>/dev/null; }
size_of() { stat -c %s "$1"; }

# field IMAGE NAME: one line of dumpe2fs's header, without its name.
field() { dumpe2fs -h "$1" 2>/dev/null | sed -n "s/^$2: *//p"; }

# names IMAGE DIRECTORY: what it holds, sorted, on one line.
names() { ask "$1" "ls -p $2" | cut -d/ -f6 | grep -vxE '\.{0,2}|lost\+found' | sort | xargs; }

# mode_of IMAGE PATH: such as "100644 0:0".
mode_of() { ask "$1" "ls -p $(dirname "$2")" | awk -F/ -v name="$(basename "$2")" '$6 == name { print $3, $4 ":" $5 }'; }

# holds_tree IMAGE DIRECTORY: e2fsck is content, and debugfs reads the same files back.
holds_tree() {
    need debugfs
    ext2_is_clean "$1"
    rm -rf dumped && mkdir dumped
    ask "$1" 'rdump / dumped'
    diff -r --no-dereference -x lost+found "$2" dumped || fail "$1 does not hold $2"
}

# sample_tree DIRECTORY: small and large files, holes, links, and a directory of many blocks.
sample_tree() {
    mkdir -p "$1"/{etc,many}
    seq 200000 >"$1/etc/numbers"
    : >"$1/empty"
    ln "$1/etc/numbers" "$1/again"
    ln -s etc/numbers "$1/short"
    ln -s "$(printf 'x%.0s' {1..60})" "$1/long"
    for block in 1 3 5 7 9 11 300; do
        echo $block | dd of="$1/holes" bs=4096 seek=$block conv=notrunc status=none
    done
    seq 150 | (cd "$1/many" && split -l 1 -a 40 -d)
}

# new_layout DIRECTORY LAYER...: an OCI layout whose image `app` has these tar files as layers.
new_layout() {
    local layer
    need umoci
    need_library JANSSON CRYPTO ZLIB
    umoci init --layout "$1" && umoci new --image "$1:app"
    for layer in "${@:2}"; do umoci raw add-layer --image "$1:app" "$layer"; done
}

# as_user PROGRAM ARGUMENT...: one of ours, without root, in this directory.
as_user() {
    [ "$(id -u)" = 0 ] || { "$@"; return; }
    need setpriv
    cp "$SF_BIN/$1" . && chmod 777 .
    PATH=$PWD:$PATH setpriv --reuid 4321 --regid 4321 --clear-groups "$@"
}
