#!/bin/sh
# Copies a real file into a new image and out again, and shows the disk.
# Then writes a page that steps through a run, as build/demo.html.
set -eu
shell=$PWD/sf-1920
page=$PWD/build/demo.html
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

# More blocks than the cache has entries, so that the page has evictions to show.
yes 'A short file.' | head -n 430 >notes.txt
yes 'A longer file.' | head -n 1460 >report.txt
"$shell" --html "$page" cache-demo.img 20 >/dev/null -c 'format; mount
create; copyin notes.txt 0; copyout 0 copy.txt
create; copyin report.txt 1; copyout 0 copy.txt
insertinfile notes.txt 1 100; delete 0'
printf '\nTo watch the cache at work, step by step, open this page in a browser:\n    %s\n' "$page"
