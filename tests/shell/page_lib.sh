# What the tests of --html in a browser share.
. "$SF_ROOT/tests/shell/lib.sh"

# browse all|forward|end PAGE...: steps through each PAGE.html in every way, or once, or only
# looks at its end. Fills `seen`.
browse() {
    local walk=$1 page look='width=1280 height=720'
    need chromium
    shift
    {
        echo "<meta charset=utf-8><script src='$SF_ROOT/tests/shell/page_driver.js'></script>"
        for page; do
            echo "<iframe name='$page' src='$page.html' data-walk=$walk $look></iframe>"
            look=hidden # laying out every frame would take most of the time
        done
    } >frames.html
    HOME=$PWD timeout 120 chromium --headless --no-sandbox --no-zygote --disable-gpu \
        --disable-crash-reporter --disable-background-networking --disable-component-update \
        --host-resolver-rules='MAP * ~NOTFOUND' --allow-file-access-from-files \
        --user-data-dir="$PWD/profile" --dump-dom "file://$PWD/frames.html" 2>browser.log |
        sed 's/&lt;/</g; s/&gt;/>/g; s/&amp;/\&/g' >seen
    lacks seen ' crashed: '
    lacks browser.log 'Uncaught'
    for page; do
        has seen "$page foreign elements: 0"
        [ "$walk" != all ] || has seen "$page differences: 0"
    done
}

# saw PAGE WHAT
saw() {
    sed -n "s/^$1 $2: //p" seen
}

# record PAGE ARGUMENT...: runs the shell, and keeps its output and --stats.
record() {
    local page=$1
    shift
    sf-1920 --stats --html "$page.html" "$@" >"$page.out" 2>"$page.stats" || [ $? = 1 ]
}

# stat_of PAGE WORDS: the number that --stats printed before these words.
stat_of() {
    grep -oE "[0-9]+ $2" "$1.stats" | cut -d' ' -f1
}

counters_agree() {
    equal "$(saw "$1" counters)" "$(stat_of "$1" 'disk block reads') $(stat_of "$1" 'disk block writes') \
$(stat_of "$1" 'cache hits') $(stat_of "$1" 'cache misses')"
}

# steps PAGE PATTERN: how many steps had such a badge.
steps() {
    saw "$1" step | grep -cE "^($2) \|" || :
}
