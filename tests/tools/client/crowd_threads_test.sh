# 8 workers, 32 MB, 100 files, and 15 of sf-client at once.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/tests/support/servers.sh"

test_every_file_is_kept_or_handed_back_whole() {
    printf '%s\n' 'WORKERS: 8' 'MAXMEM: 32MB' 'MAXFILES: 100' >config
    start_server store sf-serve files --config config --listen ./socket
    local n clients=()
    for n in {1..15}; do
        mkdir -p files/$n
        head -c $((n * 20000)) /dev/urandom | split -b $((n * 2000)) - files/$n/
    done
    for n in {1..15}; do
        sf-client -f ./socket -w files/$n -D evicted -x -R 12 -d read/$n &
        clients+=($!)
    done
    for n in "${clients[@]}"; do wait "$n"; done
    run 0 sf-client -f ./socket -R 0 -d kept
    stop_server HUP

    equal "$(find kept -type f | wc -l) $(find evicted -type f | wc -l)" '100 50'
    cp -r kept/. evicted
    diff -r files "evicted$PWD/files"
    [ "$(find read -type f | wc -l)" -ge 150 ]
    for n in {1..15}; do diff -rq files "read/$n$PWD/files" || true; done >differences
    equal "$(grep -v '^Only in files' differences)" ''
}

run_tests
