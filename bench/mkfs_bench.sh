# sf-mkfs, building ext4 sized to fit, beside what people run instead; its memory; its growth.
# CASES="tar gzip zstd directory oci fit growth" picks some. Everything lies in memory.
. "$SF_ROOT/bench/support/lib.sh"
for program in mke2fs e2fsck dumpe2fs umoci zstd dpkg-query /usr/bin/time; do
    command -v $program >/dev/null || { echo "skipped: $program is not installed" && exit; }
done
# ROOT_DATA names a directory that keeps the sources from run to run. To measure a tree of
# your own, put it there as root and as root.tar.
if [ -n "${ROOT_DATA:-}" ]; then
    cd "$ROOT_DATA"
elif [ "$(df -m --output=avail /dev/shm 2>/dev/null | tail -n 1)" -gt 3000 ]; then
    cd "$(mktemp -d -p /dev/shm)"
    at_exit "rm -rf --one-file-system '$PWD'"
else
    echo "/dev/shm is too small, so the files lie on a disk"
fi

# A Debian root of about 350 MB: the files of this machine's base system and of a compiler.
make_root() {
    local packages='libc6(-dev)?|linux-libc-dev|(lib)?perl.*|libssl3.*|(gcc|cpp)-[0-9]+|libstdc.*|binutils-.*'
    mkdir root
    dpkg-query -Wf '${db:Status-Status} ${Priority} ${binary:Package}\n' |
        awk -v also="^($packages)(:.*)?$" '$1 == "installed" && ($2 ~ /required|important/ || $3 ~ also) { print $3 }' |
        xargs dpkg-query -L | sed -nE 's,^/(s?bin|lib|lib64)/,/usr/\1/,; \,^/[^.],p' | sort -u |
        tar --no-recursion --ignore-failed-read -cf - -T - 2>/dev/null | tar -C root -xf -
    tar -C root -cf root.tar .
}

make_layout() {
    umoci init --layout oci && umoci new --image oci:app && umoci raw add-layer --image oci:app root.tar
}

[ -e root.tar ] || make_root
[ -e root.tar.gz ] || gzip -k root.tar &
[ -e root.tar.zst ] || zstd -q root.tar
[ -e oci ] || make_layout
wait $!
echo "the root has $(find root | wc -l) files, and its tar file $(($(stat -c %s root.tar) / 1000000)) MB"
# What mke2fs is given: a guess with room to spare.
SIZE=$(($(du -sm root | cut -f1) * 12 / 10 + 32))M

timed() {
    rm -rf --one-file-system image unpacked
    seconds "$@" 2>errors || fail "$(cat errors)"
}
ours() { timed sf-mkfs -q -t ext4 -d "$1" image; }

gunzip_to_file() { gzip -dc root.tar.gz >image; }
with_mke2fs() { mke2fs -q -t ext4 -b 4096 -d "$1" image "$SIZE"; }
with_umoci() { umoci raw unpack $([ "$(id -u)" = 0 ] || echo --rootless) --image oci:app unpacked && with_mke2fs unpacked; }

# race NAME SOURCE PAIRS TARGET COMMAND...
race() {
    ours "$2" >/dev/null && ext2_is_clean image
    compare "sf-mkfs: $1" "ours $2" "timed ${*:5}" "${PAIRS:-$3}" '<=' "$4"
}

# memory NAME SOURCE FILES
memory() {
    local allowed=$(((128 * 1048576 + 250 * $3) / 1024))
    rm -f image
    /usr/bin/time -f %M -o peak sf-mkfs -q -t ext4 -d "$2" image
    report "sf-mkfs: memory / allowed, $1" "$(awk -v most=$allowed '{ print $1 / most }' peak)" '<=' 1 \
        "($(cat peak) / $allowed KiB)"
}

case_tar() { race "tar / cp" root.tar 7 1.8 cp root.tar image; }
case_gzip() { race "tar.gz / gzip -dc" root.tar.gz 3 0.6 gunzip_to_file; }
case_zstd() { race "tar.zst / zstd -d" root.tar.zst 7 1.0 zstd -qd root.tar.zst -o image; }
case_directory() { race "directory / mke2fs -d" root 5 0.4 with_mke2fs root; }

case_oci() {
    race "OCI layout / umoci and mke2fs" oci:oci:app 3 0.25 with_umoci
    memory "OCI layout" oci:oci:app "$(find root | wc -l)"
}

# The least that could hold the files: their blocks, the directories' as mke2fs fills them,
# and an inode each. So all that describes the groups counts against us.
case_fit() {
    ours root.tar >/dev/null
    local ours least
    ours=$(dumpe2fs -h image 2>/dev/null | awk '/^Block count/ { n += $3 } /^Total journal blocks/ { n -= $4 } END { print n }')
    timed with_mke2fs root >/dev/null
    least=$(dumpe2fs -h image 2>/dev/null | awk '/^Block count/ { n += $3 } /^(Free blocks|Overhead clusters)/ { n -= $3 }
        /^Inode count/ { n += $3 / 16 } /^Free inodes/ { n -= $3 / 16 } END { printf "%d\n", n }')
    report "sf-mkfs: fitted size / files and their inodes" "$(awk "BEGIN { print $ours / $least }")" '<=' 1.03 \
        "($ours / $least blocks)"
}

case_growth() {
    local each
    for each in 1000 1000000; do
        "$SF_BIN/bench/flat_tar_helper" 100000 $each >few.tar
        "$SF_BIN/bench/flat_tar_helper" 1000000 $each >many.tar
        compare "sf-mkfs: 10^6 files / 10^5, $each a directory" "ours many.tar" "ours few.tar" "${PAIRS:-3}" '<=' 12
        memory "10^6 files" many.tar 1000000
    done
    rm few.tar many.tar
}

for name in ${CASES:-tar gzip zstd directory oci fit growth}; do "case_$name"; done
rm -rf --one-file-system image unpacked
