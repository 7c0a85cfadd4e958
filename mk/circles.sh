#!/bin/sh
# Fails on a circle of includes or calls, between files or between directories.
# Usage: mk/circles.sh OBJECTS FILE...
#
# OBJECTS is the directory with FILE.o for each FILE.c. Calls are read from those, so a call
# counts whichever header declares it. With $ONLY, a circle counts if it names one of those words.
set -eu
objects=$1
shift
facts=$(mktemp)
trap 'rm -f "$facts"' EXIT

built=
for file; do
    echo "file $file"
    case $file in *.c) [ ! -f "$objects/${file%.c}.o" ] || built="$built ${file%.c}.o" ;; esac
done >"$facts"
awk -F '"' '/^# *include "/ { print "include", FILENAME, $2 }' "$@" >>"$facts"
(cd "$objects" && nm -A -P -g $built) >>"$facts"

awk -v only="${ONLY:-}" -f "$(dirname "$0")/circles.awk" "$facts" >&2
