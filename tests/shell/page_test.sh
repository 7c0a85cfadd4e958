# --html leaves the run as it is, and loses nothing. What the page shows is tested in a browser.
. "$SF_ROOT/tests/shell/lib.sh"

# same_with_a_page ARGUMENT...: the output, status, counters, trace and image do not change.
same_with_a_page() {
    local way
    for way in plain paged; do
        rm -rf $way && mkdir $way
        (cd $way && set +e && sf-1920 --stats --trace trace $([ $way = plain ] || echo --html ../page) \
            img "$@" >out 2>&1; echo "status $?" >>out)
    done
    diff -r plain paged
    equal "$(tail -n 1 page)" '</html>'
}

test_the_run_is_as_usual() {
    bytes 30000 >data
    local script='format; mount; create; copyin ../data 0; cat 0; ls 0 9 0; nonsense; copyout 0 /dev/stdout'
    same_with_a_page 20 -c "$script; map; check"
    same_with_a_page 20 --mooshak -c "$script"
    same_with_a_page 20 --geometry 5x4 --fault bad:4 -c "$script"
    same_with_a_page 2000 -c "$script"
    same_with_a_page 20 -m -c ''
}

test_long_output_and_commands_are_cut_on_the_page() {
    bytes 30000 >data
    run 0 sf-1920 --html page img 20 -c "format; mount; create; copyin data 0; cat 0; w 0 300 $(printf '%0300d' 1)"
    has page '"outputLeftOut":25904'
    has page '"textLeftOut":52'
}

test_the_limits_bound_memory() {
    if grep -q sanitize "$SF_BIN/flags"; then skip 'a sanitizer needs more address space'; fi
    bytes 3000000 >data
    { printf 'format simplefs\nmount\ncreate\n' && yes 'copyin data 0' | head -n 30; } >script
    (ulimit -v 200000 && run 0 sf-1920 -q --html page img 1024 -f script)
    has page 'a page holds 20000 requests'
    [ "$(wc -c <page)" -lt 2000000 ]
    holds 0 data
}

test_slips_destroy_nothing() {
    small_image
    cp img before
    run 2 sf-1920 --html img img -c format
    has err 'img is the open image'
    run 2 sf-1920 --html img 40 -c format
    run 2 sf-1920 --html missing/page img -c format
    has err 'missing/page: No such file'
    run 2 sf-1920 --html page --crash-test img -c format
    cmp img before
    [ ! -e page ]

    run 2 sf-1920 --html new new 20 -c format
    has err 'new is the open image'
}

test_a_page_or_output_that_cannot_be_written_is_an_error() {
    [ -c /dev/full ] || skip 'there is no /dev/full'
    small_image
    run 1 sf-1920 --html /dev/full -m img -c 'w 0 2 hi'
    has err '--html: /dev/full: No space left'
    prints 'cat 0' hi
    run 1 sh -c 'sf-1920 --html page -m img -c "cat 0" >/dev/full'
    has err 'standard output: No space left'
}

test_a_signal_still_leaves_the_page() {
    small_image
    mkfifo input
    sf-1920 --html page -m img >out <input & # in this order, out is empty once the pipe opens
    local shell=$!
    exec 3>input
    echo 'getsize 0' >&3
    eventually grep -q 4500 out
    kill -TERM $shell
    run 143 wait $shell
    has page 'inode 0 has size 4500'
}

run_tests
