#!/usr/bin/env bash
# Gets the kernel that guest.sh boots: downloads Debian's package and unpacks what
# the guests need. Nothing is installed, so the host's boot set-up is not touched.
# Usage: tests/support/guest_kernel.sh [DIRECTORY]
set -euo pipefail

target=${1:-${SF_GUEST_KERNEL:-build/guest-kernel}}
wanted='virtio_pci virtio_blk crc32c_generic ext4 9p 9pnet_fd'

[ ! -e "$target/vmlinux" ] || exit 0
if [ "$(dpkg --print-architecture)" != amd64 ]; then
    echo "deps: the guest needs an amd64 host, so its tests will be skipped" >&2
    exit 0
fi

mkdir -p "$target"
target=$(realpath "$target")
work=$(mktemp -d "$target/unpacking.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

package=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image-/ { print $2 }')
if [ -z "$package" ]; then
    echo "deps: apt does not know Debian's linux-image-amd64; try 'apt-get update'" >&2
    exit 1
fi
echo "deps: unpacking $package into $target"
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"
dpkg-deb -x ./*.deb tree

# Copies a module after those that it needs, and notes the order for loading.
take_module() {
    local name=${1//-/_} file needed
    [ ! -e "modules/$name.ko" ] || return 0
    file=$(find tree -name "${name//_/[-_]}.ko*")
    [ -n "$file" ] || return 0 # it is built in
    xz -dcf "$file" >"modules/$name.ko"
    for needed in $(tr '\0' '\n' <"modules/$name.ko" | sed -n 's/^depends=//p' | tr , ' '); do
        take_module "$needed"
    done
    echo "$name" >>modules/order
}

mkdir modules
for module in $wanted; do take_module "$module"; done

# Under emulation the kernel takes seconds to decompress itself, so that is done here.
image=$(echo tree/boot/vmlinuz-*)
setup_sectors=$(od -An -tu1 -j $((0x1f1)) -N 1 "$image")
read -r offset length < <(od -An -tu4 -j $((0x248)) -N 8 "$image")
dd if="$image" of=payload iflag=skip_bytes,count_bytes bs=1M status=none \
    skip=$(((setup_sectors + 1) * 512 + offset)) count=$((length - 4))
xz -dc payload >vmlinux 2>/dev/null || zstd -qdc payload >vmlinux

rm -rf "$target/modules"
mv modules vmlinux "$target"
