# The manual's examples give the output that it shows, and its links lead somewhere.
. "$SF_ROOT/tests/support/lib.sh"

# examples_of PAGE: runs each "$ " line of its code blocks, as from the checkout.
examples_of() {
    ln -s "$SF_ROOT"/{sf-1920,libfs.a,disk.h,fs.h,build,images,tests} .
    awk '/^```c$/ && !done { inside = 1; next } inside && /^```/ { inside = 0; done = 1 } inside' \
        "$SF_ROOT/$1" >harness.c
    awk '/^```/ { fenced = !fenced; shown = 0; next } fenced && /^\$ / { shown = 1 } shown' \
        "$SF_ROOT/$1" >expected
    [ -s expected ]
    sed -n 's/^\$ //p' expected | while IFS= read -r command; do
        printf '$ %s\n' "$command"
        bash -c "$command" </dev/null 2>&1 || echo "failed with status $?"
    done >actual
    diff expected actual
}

test_the_readme() { examples_of README.md; }
test_the_api_page() { examples_of docs/api.md; }
test_the_shell_page() { examples_of docs/shell.md; }
test_the_inspection_page() { examples_of docs/inspect.md; }

test_the_demo() {
    (cd "$SF_ROOT" && mk/demo.sh) >out
    has out 'byte for byte'
    has out 'magic number is valid'
    has out 'hit rate'
    has out "$SF_ROOT/build/demo.html"
    has "$SF_ROOT/build/demo.html" 'copied file report.txt to inode 1'
}

test_the_picture_of_a_map_is_current() {
    run 0 sf-1920 -r -m "$SF_ROOT/images/image.100" -c 'copyout 0 copy; map --svg map.svg'
    cmp map.svg "$SF_ROOT/docs/map.svg"
}

test_links_lead_somewhere() {
    local page link count=0
    for page in "$SF_ROOT"/README.md "$SF_ROOT"/docs/*.md; do
        for link in $(grep -o '](\([^)#:]*\)[)#]' "$page" | tr -d ']()#'); do
            [ -e "${page%/*}/$link" ] || fail "${page##*/} links to $link"
            count=$((count + 1))
        done
    done
    [ $count -gt 20 ]
}

run_tests
