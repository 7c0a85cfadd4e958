# The page of --html past its limits, in headless Chromium.
. "$SF_ROOT/tests/shell/page_lib.sh"

test_past_a_limit_the_page_says_what_it_left_out() {
    bytes 57344 >data
    record blocks big.img 1025 -c 'format; mount; create; copyin data 0'
    record most most.img 1024 -c 'format; mount; create; copyin data 0'
    record ext2 ext2.img 100 -c 'format; mount; create; unmount; format ext2; mount; copyin data /a'
    { printf 'format\nmount\ncreate\n' && yes 'copyin data 0' | head -n 25; } >script
    record requests --mooshak many.img 20 -f script
    { printf 'format\nmount\ncreate\n' && yes 'getsize 0' | head -n 2002; } >script
    record commands long.img 20 -f script
    browse end blocks most ext2 requests commands

    local page
    for page in blocks most ext2 requests commands; do counters_agree $page; done
    has seen 'left out: the disk has 1025 blocks, and the limit is 1024.'
    equal "$(saw most 'left out')" ''
    has seen 'left out from command 5 on: the format is ext2'
    has seen 'a page holds 20000 requests'
    has seen 'The last 5 commands ran, but the page leaves them out.'
}

run_tests
