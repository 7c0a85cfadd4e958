#!/bin/sh
# Prints C that holds a file's text, named after its path: tools/page/page.css
# becomes `const char tools_page_page_css[]`. Usage: mk/embed.sh FILE
set -eu
name=$(printf '%s' "$1" | tr -c 'A-Za-z0-9' _)
bytes=$(od -An -v -to1 "$1")

# Characters, not a string, since a compiler need not accept a long string.
echo "const char $name[] = {"
echo "$bytes" | sed "s/ *\([0-7][0-7][0-7]\)/'\\\\\1',/g"
echo "0};"
