#!/bin/sh
# Copies a real file into a new image and out again, and shows the disk.
set -eu
shell=$PWD/sf-1920
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp README.md "$work"
cd "$work"

# Prints a command as it would be typed, then runs it.
show() {
    printf '\n$ %s\n' "$1"
    eval "$(printf '%s' "$1" | sed 's|^\./sf-1920|"$shell"|')"
}

show "./sf-1920 demo.img 20 -c 'format; mount; create; copyin README.md 0'"
show "./sf-1920 demo.img -m -c 'copyout 0 copy.md; debug; map; stats'"
show "cmp README.md copy.md"
printf '\nThe file came back out, byte for byte.\n'
