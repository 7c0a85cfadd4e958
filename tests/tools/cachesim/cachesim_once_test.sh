# sf-cachesim under a memory cap, which no sanitizer could start in.
. "$SF_ROOT/tests/support/lib.sh"

test_memory_follows_the_cache_and_not_the_trace() {
    equal "$(seq 3000000 | (ulimit -v 20000 && sf-cachesim --csv --policy lru --size 1000 -) | tail -n 1)" lru,1000,3000000,3000000
    equal "$(seq 3000000 | (ulimit -v 20000 && sf-cachesim --csv --policy lru --size "$(seq -s, 1000)" -) | tail -n 1)" lru,1000,3000000,3000000
    head -c 30M /dev/zero | tr '\0' 1 >line
    (ulimit -v 20000 && run 1 sf-cachesim line)
    has err 'line 1: no memory for a line of over'
}

test_what_outgrows_memory_is_named() {
    seq 3000000 >blocks
    (ulimit -v 20000 && run 1 sf-cachesim blocks)
    has err 'no memory for so many different blocks; give --size'
    (ulimit -v 20000 && run 1 sf-cachesim --policy sieve --size 3000000 blocks)
    has err 'no memory for sieve with a cache of 3000000 blocks'
    (ulimit -v 20000 && run 1 sf-cachesim --policy lru --size 1 --column 1 --device-column 1 blocks)
    has err 'no memory for the names of so many devices'
}

test_limits_of_a_table() {
    seq 1048577 >files
    (ulimit -v 200000 && run 1 sf-cachesim --policy lru --size 1 --column 1 --device-column 1 files)
    has err 'line 1048577: a trace may name 1048576 devices or files at most'
    { echo '1,"' && cat files; } >unclosed
    (ulimit -v 20000 && run 1 sf-cachesim --column 1 unclosed)
    has err 'is a quote missing?'
}

run_tests
