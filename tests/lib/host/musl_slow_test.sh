# With musl and no optional library, everything that is built passes its tests.
. "$SF_ROOT/tests/lib/host/lib.sh"

test_a_build_with_musl() {
    need musl-gcc
    unpack_source
    builds CC=musl-gcc CFLAGS=-O1
    for program in sf-1920 build/sf-judge build/sf-cachesim; do has $program ld-musl; done
    passes 250 CC=musl-gcc CFLAGS=-O1

    # It lacks the message store's names, so it skips the release's tests. The images must open.
    mkdir stored
    (cd stored && PATH=$OLDPWD/build:$PATH TEST=opens_whole bash "$SF_ROOT/tests/release/promise_once_test.sh") >log
    lacks log 'not ok'
    equal "$(grep SKIP log)" 'ok - test_a_message_store_opens_whole # SKIP this build has no message store'

    gzip -dc "$SF_ROOT/tests/release/messages-1.0.img.gz" | tee before >store
    for command in mount check 'check --repair' debug map 'format messages'; do
        run 1 ./sf-1920 store -c "$command"
        has err 'has no message store'
        cmp store before
    done
}

run_tests
