# Our file server on ext2 beside diod on the host's files, from the same client.
. "$SF_ROOT/bench/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"
. "$SF_ROOT/tests/tools/client/diod.sh"

# serve NAME ADDRESS
serve() {
    start_server "$1" sf-serve files "$1.image" --format ext2 --size 512M --listen "$2" \
        --anonymous "$(id -u):$(id -g)"
}

start_diod -n
serve local ./local.socket
"$SF_BIN/bench/ninep_helper" peer Unix "9p+unix://$PWD/local.socket" "$DIOD_UNIX"
serve tcp 127.0.0.1:0
quiet=$ADDRESS
"$SF_BIN/bench/ninep_helper" peer TCP "9p://$quiet" "$DIOD_TCP"
serve crowded 127.0.0.1:0
"$SF_BIN/bench/ninep_helper" idle TCP "9p://$ADDRESS" "9p://$quiet"
