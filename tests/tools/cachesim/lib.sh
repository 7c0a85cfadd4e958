# What the tests of sf-cachesim share.
. "$SF_ROOT/tests/support/lib.sh"

TRACE=$SF_ROOT/tests/tools/cachesim/trace.txt

# counts TEXT [OPTION...]: "REQUESTS,MISSES" of lru with two blocks, on TEXT as printf gives it.
counts() {
    printf -- "$1" | sf-cachesim --csv --policy lru --size 2 "${@:2}" - 2>err | tail -n +2 | cut -d, -f3-
}

# rejects TEXT MESSAGE [OPTION...]
rejects() {
    printf -- "$1" >trace
    run 1 sf-cachesim "${@:3}" trace
    has err "$2"
    [ ! -s out ]
}
