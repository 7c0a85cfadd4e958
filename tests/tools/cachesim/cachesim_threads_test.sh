# Any number of threads gives the same counts, by either path.
. "$SF_ROOT/tests/tools/cachesim/lib.sh"

test_threads_change_no_count() {
    local options
    cat "$TRACE" "$TRACE" "$TRACE" "$TRACE" >trace # more than one batch
    for options in '--policy random,lru,sieve' '--policy lru,fifo,opt'; do
        sf-cachesim --csv --size 20,500 --jobs 1 $options trace >one
        sf-cachesim --csv --size 20,500 --jobs 4 $options trace | cmp - one
    done
}

run_tests
