# sf-cachesim beside the floor of reading its trace at all.
. "$SF_ROOT/bench/support/lib.sh"

# Ten million requests over a million blocks, with the low ones far more popular.
awk 'BEGIN { srand(1); for (i = 0; i < 1e7; i++) printf "%d\n", rand() ^ 4 * 1e6 }' >trace

lru() { seconds sf-cachesim --policy lru --size "$1" trace; }
floor() { seconds awk '{s+=$1}' trace; }
compare 'cachesim: lru, 1,000 blocks / awk' 'lru 1000' floor 5 '<=' 1
compare 'cachesim: lru, 100,000 blocks / awk' 'lru 100000' floor 5 '<=' 1
