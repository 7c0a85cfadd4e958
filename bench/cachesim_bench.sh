# sf-cachesim beside the floor of reading its trace at all, and whole curves beside single replays.
. "$SF_ROOT/bench/support/lib.sh"

# Ten million requests over a million blocks, with the low ones far more popular.
awk 'BEGIN { srand(1); for (i = 0; i < 1e7; i++) printf "%d\n", rand() ^ 4 * 1e6 }' >trace

simulate() { sf-cachesim "$@" 2>err || fail "$(cat err)"; }
curve() { seconds simulate --policy "$1" --size "$2" trace; }
floor() { seconds awk '{s+=$1}' trace; }
compare 'cachesim: lru, 1,000 blocks / awk' 'curve lru 1000' floor 5 '<=' 1
compare 'cachesim: lru, 100,000 blocks / awk' 'curve lru 100000' floor 5 '<=' 1

hundred=$(seq -s, 5000 5000 500000)
compare 'cachesim: a hundred lru sizes / one' "curve lru $hundred" 'curve lru 5000' 3 '<=' 6
compare 'cachesim: a hundred opt sizes / one' "curve opt $hundred" 'curve opt 5000' 3 '<=' 6

# The plain way to the default table: each of its 90 caches by itself, on one core. The trace is
# read only once for each policy, as reading is not what is compared.
head -n 5000000 trace >half
sizes=1000,2000,5000,10000,20000,50000,100000,200000,500000,1000000
one_by_one() {
    local size
    simulate --jobs 1 --policy random,fifo,mru,clock,lfu,sieve,s3fifo --size $sizes half
    for size in ${sizes//,/ }; do simulate --jobs 1 --policy lru,opt --size "$size" half; done
}
compare 'cachesim: the default table / its caches one by one' 'seconds simulate half' \
    'seconds one_by_one' 1 '<=' 0.33

for program in gzip zstd; do
    command -v $program >/dev/null || continue
    $program <half >packed
    piped() { $program -dc packed | simulate --policy lru --size 1000 -; }
    compare "cachesim: a $program trace / a pipe from $program -d" \
        'seconds simulate --policy lru --size 1000 packed' 'seconds piped' 5 '<=' 1.1
done
