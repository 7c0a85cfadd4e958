#!/bin/bash
# sample.sh IMAGE MKE2FS_OPTION...: has e2fsprogs make an image of 16 MiB that holds
# every structure that its features allow. The same options give the same bytes.
# encrypt and casefold do not go with inline_data here.
set -eu
image=$1
shift
export E2FSPROGS_FAKE_TIME=1700000000 E2FSCK_TIME=1700000000
uuid=01234567-89ab-cdef-0123-456789abcdef
rm -f "$image"
mke2fs -q -b 1024 -g 4096 -N 256 -U $uuid -E hash_seed=$uuid "$@" "$image" 16M >/dev/null
features=" $(dumpe2fs -h "$image" 2>/dev/null | grep '^Filesystem features') "
has() { [[ $features == *" $1 "* ]]; }

if [ ! -e sample.long ]; then
    printf '%300000s' x >sample.long
    printf '%90s' x >sample.short
    printf '%5000s' x >sample.value
    printf '\1\1\4\0%s' 'the key.and its nonce...' >sample.context
fi

requests() {
    local i name
    name=$(printf '%0200d' 0)
    printf '%s\n' 'mkdir a' 'mkdir a/b' 'mkdir many' 'write sample.long long' \
        'write sample.long pieces' 'write sample.short short' 'write /dev/null empty' \
        'symlink near a/b' "symlink far $name" 'mknod fifo p' 'mknod device c 1 3' \
        'ln short a/second' 'sif short links_count 2' 'sif long uid 1000' 'sif long gid 70000' \
        'ea_set long user.small value' "ea_set empty user.large $name" 'write /dev/null gone'
    if has extent; then
        for ((i = 8; i < 290; i += 32)); do echo "punch pieces $i $((i + 15))"; done
        echo 'fallocate pieces 400 420'
    fi
    if has ea_inode; then echo 'ea_set -f sample.value pieces user.huge'; fi
    if has casefold; then echo 'sif many flags 0x40080000'; fi
    echo 'cd many'
    for ((i = 0; i < ${NAMES:-60}; i++)); do echo "mknod Name-$i-$name p"; done
    echo 'cd /'
    if has encrypt; then
        printf '%s\n' 'mkdir secret' 'write sample.short secret/sixteen-bytes-of-cipher'
        for name in secret secret/sixteen-bytes-of-cipher; do
            printf '%s\n' "sif $name flags 0x80800" "ea_set -f sample.context $name c"
        done
    fi
    echo 'rm gone'
}

requests | debugfs -w -f - "$image" >sample.log 2>&1
# This builds the indexes, and brings the quotas up to date.
e2fsck -fyD "$image" >>sample.log 2>&1 || [ $? = 1 ]
