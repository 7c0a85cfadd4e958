#!/bin/sh
# Installs those of the project's Debian packages that are missing.
set -eu

build='gcc make libc6-dev libreadline-dev libfuse3-dev libarchive-dev libnbd-dev liburcu-dev
    zlib1g-dev libmunge-dev libisal-dev libzstd-dev liblzma-dev liblz4-dev libbz2-dev libssl-dev
    libjansson-dev pkg-config'
run='fuse3 bubblewrap munge'
tests='libcunit1-dev g++ git e2fsprogs genext2fs diod nbdkit qemu-utils fio attr acl fdisk
    libarchive-tools xz-utils zstd libxml2-utils dpkg-dev procps strace'
lint='clang clang-format clang-tidy libclang-rt-dev'
bench='fuse2fs time'

if ! command -v dpkg-query >/dev/null; then
    echo "deps: this is not Debian; install what matches:" $build $run $tests $lint $bench >&2
    exit 1
fi

missing=
for package in $build $run $tests $lint $bench; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "deps: installing$missing"
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
