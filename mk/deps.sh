#!/bin/sh
# Installs the Debian packages that some goals of make need, if they are missing.
# Usage: mk/deps.sh [--list] [GOAL...]. With no goal, it is all of them.
set -eu

compiler='gcc make libc6-dev'
shell="$compiler libreadline-dev"
libraries="$shell libfuse3-dev libarchive-dev libnbd-dev liburcu-dev zlib1g-dev libmunge-dev
    libisal-dev libzstd-dev liblzma-dev liblz4-dev libbz2-dev libssl-dev libjansson-dev"
programs="$libraries fuse3 bubblewrap"
compressors='xz-utils zstd lz4 bzip2 lzip lzop ncompress sharutils'
tests="$programs $compressors libcunit1-dev pkg-config g++ git dpkg-dev procps strace attr acl
    libcap2-bin fdisk e2fsprogs genext2fs genimage libarchive-tools cpio umoci skopeo jq diod munge
    nbdkit qemu-utils fio blktrace libxml2-utils chromium"
slow_tests="$tests musl-tools qemu-system-x86 busybox-static sqlite3"
benchmarks="$programs $compressors time attr e2fsprogs fuse2fs genext2fs libarchive-tools umoci diod
    nbdkit fio"
fuzzers="$libraries libcunit1-dev clang libclang-rt-dev"
lint="$libraries libcunit1-dev clang clang-format clang-tidy"

packages_for() {
    case $1 in
    clean | dist | uninstall) ;;
    libfs.a) echo "$compiler" ;;
    demo | sf-1920 | images) echo "$shell" ;;
    deb) echo "$libraries dpkg-dev" ;;
    test) echo "$tests" ;;
    test-all) echo "$slow_tests" ;;
    bench) echo "$benchmarks" ;;
    fuzz) echo "$fuzzers" ;;
    lint*) echo "$lint" ;;
    format) echo clang-format ;;
    *) echo "$programs" ;;
    esac
}

only_list=
if [ "${1:-}" = --list ]; then only_list=yes && shift; fi
[ $# -gt 0 ] || set -- test-all bench fuzz lint
wanted=$(for goal; do packages_for "$goal"; done | tr -s ' ' '\n' | sort -u)
if [ -n "$only_list" ]; then
    echo "$wanted"
    exit
fi

if ! command -v dpkg-query >/dev/null; then
    echo "deps: this is not Debian; leave out 'deps', and install what matches:" $wanted >&2
    exit 1
fi

missing=
for package in $wanted; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
if [ -n "$missing" ]; then
    echo "deps: installing$missing"
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

# The guests' kernel is downloaded and unpacked, never installed. apt may have no lists yet.
case " $* " in *' test-all '*)
    tests/support/guest_kernel.sh || { $sudo apt-get update -qq && tests/support/guest_kernel.sh; }
    ;;
esac
