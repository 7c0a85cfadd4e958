# sf-cachesim under a memory cap, which no sanitizer could start in.
. "$SF_ROOT/tests/support/lib.sh"

test_memory_follows_the_cache_and_not_the_trace() {
    equal "$(seq 3000000 | (ulimit -v 20000 && sf-cachesim --csv --policy lru --size 1000 -) | tail -n 1)" lru,1000,3000000,3000000
    head -c 30M /dev/zero | tr '\0' 1 >line
    (ulimit -v 20000 && run 1 sf-cachesim line)
    has err 'line 1: no memory for a line of over'
}

run_tests
