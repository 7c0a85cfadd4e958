# The pages of assess --html and grade --html, in headless Chromium.
. "$SF_ROOT/tests/tools/judge/lib.sh"

# browse PAGE: fills `seen` with what page_driver.js finds.
browse() {
    lacks "$1" '://'
    { cat "$1"; echo '<script>'; cat "$SF_ROOT/tests/tools/judge/page_driver.js"; echo '</script>'; } >driven.html
    HOME=$PWD timeout 120 chromium --headless --no-sandbox --no-zygote --disable-gpu \
        --disable-crash-reporter --disable-background-networking --disable-component-update \
        --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir="$PWD/profile" \
        --dump-dom "file://$PWD/driven.html" 2>browser.log | sed 's/&lt;/</g; s/&gt;/>/g; s/&amp;/\&/g' >seen
    has seen 'left open: false'
    has seen 'foreign elements: 0'
    lacks seen 'stays shut'
}

test_the_checklist_of_a_class() {
    need chromium
    submit_solution '<img src=x>' 'DIALECT=six-direct BUG=stops-at-zero'
    submit_solution b 'DIALECT=six-direct BUG=appends'
    submit_solution c 'DIALECT=six-direct BUG=appends'
    mkdir class/d
    echo 'echo "error: </script><b>" >&2; false' >class/d/build
    judge 0 assess class/* --build 'sh build' --html page.html -- ./shell
    browse page.html
    has seen 'summary: 0 of 4 submissions passed every property. 1 could not be judged.'
    has seen 'faults: overwriting / 2 of 3 / binary data / 1 of 3'
    has seen 'columns: submission | passed | overwriting / 2 failed | binary data / 1 failed | format and mount / 0 failed'
    has seen 'row: class/<img src=x> | 10 of 11 | ✓ | ✗ wrong | ✓ | ✓ | ✓ | – | ✓'
    has seen "first zero byte / Script / (on a disk of 10 blocks) / format / mount / create / copyin binary100 0 / copyout 0 out1"
    has seen 'opens: class/d / Close / not built / exit status 1, not 0 / stderr:   error: </script><b>'
    has seen 'worst first: class/d | class/<img src=x> | class/b | class/c'
    equal "$(grep -c '^opens: ' seen)" 4
}

test_one_fault_counts_once() {
    need chromium
    submit_solution a 'DIALECT=sfssh BUG=mount-fails'
    submit_solution b 'DIALECT=sfssh BUG=format-needs-magic'
    judge 0 assess class/* --build 'sh build' --html page.html -- ./shell
    browse page.html
    grep -qx 'faults: format and mount / 2 of 2' seen
    has seen 'row: class/a | 0 of 12 | ✗ wrong | ✗ same | ✗ same'
    has seen 'opens: class/a: restart / Close / It fails on the same script as “format and mount”. / Wrong Answer'
}

test_the_grades_of_a_class() {
    need chromium
    add_case suite/one '1\n' '1\n'
    add_case 'suite/<b>two' '<b>2\n' '<b>2\n'
    mkdir -p class/{good,half,crash}
    echo cat >class/good/run
    echo 'echo 1' >class/half/run
    echo 'read -r n; [ "$n" = 1 ] || kill -SEGV $$; echo 1' >class/crash/run
    judge 0 grade suite class/* -o marks.csv --html page.html -- sh ./run
    browse page.html
    has seen 'summary: 1 of 3 submissions passed every case.'
    has seen 'columns: submission | passed | <b>two / 2 failed | one / 0 failed'
    has seen 'row: class/crash | 1 of 2 | ✗ crash | ✓'
    has seen 'opens: class/half: <b>two / Close / Wrong Answer / line 1 of the output differs / expected: "<b>2" / actual:   "1" / Script / <b>2'
}

run_tests
