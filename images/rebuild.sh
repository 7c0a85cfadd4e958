#!/bin/sh
# Builds the sample disks in DIRECTORY, the same bytes every time.
# Usage: images/rebuild.sh DIRECTORY
set -eu
unset SF_OPTIONS
here=$(cd "$(dirname "$0")" && pwd)
into=$(cd "$1" && pwd)
shell=${SF_BIN:-$here/..}/sf-1920
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# text BYTES: makes a file of that name and size, by repeating the story.
text() {
    [ -f "$1" ] || yes "$(cat "$here/text/story.txt")" | head -c "$1" >"$1"
}

# add INODE BYTES: the commands that make one file.
add() {
    text "$2"
    printf 'create\ncopyin %s %s\n' "$2" "$1"
}

# build NBLOCKS: runs standard input on a new, mounted disk.
build() {
    { printf 'format\nmount\n' && cat; } >script
    "$shell" -e -f script "image.$1" "$1" >/dev/null
    mv "image.$1" "$into"
}

build 5 </dev/null

cp "$here/text/greeting.txt" greeting
{
    printf 'create\ncopyin greeting 0\n'
    add 1 4500
    add 2 20000
    echo create
} | build 20

# Fill it with small files, delete every other one, and let large files take the gaps.
{
    for inode in $(seq 0 43); do add "$inode" $((inode % 3 * 4096 + 3000)); done
    for inode in $(seq 0 2 43); do echo "delete $inode"; done
    add 0 57344
    add 2 50000
    add 4 40000
    add 6 20000
} | build 100
