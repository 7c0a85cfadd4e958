#!/bin/sh
# Builds the Debian package. Usage: mk/deb.sh VERSION DIRECTORY
set -eu
umask 022
version=$1
mkdir -p "$2"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/sf-1920
architecture=$(dpkg --print-architecture)

${MAKE:-make} -s install PREFIX=/usr DESTDIR="$root"
strip --strip-unneeded "$root"/usr/bin/* "$root/usr/lib/libsf-1920.so.$version"
strip --strip-debug "$root/usr/lib/libfs.a"
gzip -9n "$root"/usr/share/man/man1/*

# dpkg-shlibdeps wants a source package around it.
mkdir "$root/DEBIAN"
printf 'Source: sf-1920\n\nPackage: sf-1920\nArchitecture: any\n' >"$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O debian/sf-1920/usr/bin/* debian/sf-1920/usr/lib/*.so.*.*)

# It cannot see the libraries that are loaded on first use.
loaded='liburcu8 | liburcu8t64, zlib1g, libzstd1, liblzma5, liblz4-1, libbz2-1.0'
optional='libisal2, libssl3 | libssl3t64, libjansson4, libarchive13 | libarchive13t64, libnbd0'
optional="$optional, libmunge2"

cat >"$root/DEBIAN/control" <<EOF
Package: sf-1920
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-sf-1920} <${DEBEMAIL:-root@localhost}>
Section: utils
Priority: optional
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: ${depends#shlibs:Depends=}, $loaded
Recommends: $optional, fuse3, bubblewrap
Suggests: e2fsprogs, zlib1g-dev
Description: teaching file system, ext2/3/4 image builder and their tools
 The FS1920 shell and library, with a checker, a judge, a cache simulator,
 FUSE mounts, a message store, and disk and file servers.
EOF
echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"

package=$2/sf-1920_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >/dev/null
echo "made $package"
