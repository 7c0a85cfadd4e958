# Passing a limit of docs/limits.md is a clear refusal, within a cap on memory
# and on processor time. The limits of the library's calls, of the 9P protocol,
# of the store, and of archives, container images and traces are tested beside their code.
. "$SF_ROOT/tests/support/lib.sh"

# refuses STATUS CAUSE COMMAND...
refuses() {
    (ulimit -v "${CAP_KIB:-100000}" -t 20 && run "$1" "${@:3}")
    has err "$2"
}

repeated() {
    printf -- "$1%.0s" $(seq "$2")
}

test_disks() {
    refuses 1 'from 3 to 67108864 blocks' sf-1920 small 2 -c format
    refuses 1 'from 3 to 67108864 blocks' sf-1920 --cache-blocks 9 large 67108865 -c format
    refuses 2 'try a smaller --cache-blocks' sf-1920 large -c ''
    refuses 2 'no memory for a disk' sf-1920 --cache-blocks 9 --crash-test large -c mount
    refuses 2 'too large' sf-1920 huge 99999999999999999999 -c ''
    [ ! -e huge ]
}

test_a_message_store() {
    need_library URCU
    refuses 1 'from 3 to 16777216 blocks' sf-1920 --cache-blocks 9 large 16777217 -c 'format messages'
}

test_the_default_cache_stops_growing() {
    truncate -s 2T image || skip "the host has no files of 2 TiB"
    CAP_KIB=1000000 refuses 1 'at most 1073741824 blocks of 1024' \
        sf-1920 image -c 'format ext2 --block-size 1024'
}

test_ext2() {
    mkdir tree
    refuses 1 'at most 4294967295 blocks' sf-1920 --from tree --free 17T image
    refuses 1 'at most 2147483647 inodes' sf-1920 image 1M -c 'format ext2 --inodes 2147483648'
    refuses 1 'longer than 16 bytes' sf-1920 image -c "format ext2 --label $(repeated x 17)"
    local pair
    for pair in 1024:17247252480 2048:275415851008 4096:2196873666560; do
        refuses 1 "line 1: truncate: g: with blocks of ${pair%:*} bytes" sf-1920 image -c \
            "format ext2 --block-size ${pair%:*}; mount; mk f g; truncate f ${pair#*:}; truncate g $((${pair#*:} + 1))"
        equal "$(wc -l <err)" 1
        ext2_is_clean image
    done
    refuses 1 'at most 255 bytes' sf-1920 -m image -c "mk $(repeated x 256)"
    refuses 1 'at most 4095 bytes' sf-1920 -m image -c "mk $(repeated x/ 2048)"
    refuses 1 'shorter than a block' sf-1920 image -c \
        "format ext2 --block-size 1024; mount; ln -s $(repeated x 1024) link"
}

test_ext4() {
    local size most
    for size in 1024 2048 4096; do
        most=$((4294967295 * size))
        refuses 1 "line 1: truncate: g: with blocks of $size bytes, an ext4 file holds at most $most" \
            sf-1920 image 16M -c \
            "format ext4 --block-size $size; mount; mk f g; truncate f $most; truncate g $((most + 1))"
        equal "$(wc -l <err)" 1
        ext2_is_clean image
    done
}

test_the_image_builder() {
    refuses 1 'at most 549755813888 blocks of 4096' sf-mkfs -n -t ext4 image 3000T
    refuses 1 'without 64bit has at most 4294967295 blocks' sf-mkfs -n -t ext3 image 17T
    refuses 1 'from 1024 to 10240000 blocks' sf-mkfs -t ext4 -J size=40001 image 1T
    [ ! -e image ]
}

test_options() {
    local option
    for option in cache-blocks=1073741824 read-ahead=65536 seek-us=1000000 timeout=86400000 \
        write-behind=86400000 lock-wait=86400000; do
        refuses 2 "the most is ${option#*=}" sf-1920 "--${option%=*}" $((${option#*=} + 1)) image 9
    done
    refuses 2 '256 faults at most' sf-1920 --fault "$(repeated io:9, 256)io:9" image 9
    refuses 2 'the most is 1024' sf-judge run . -j 1025 -- true
    refuses 2 '1024 sizes at most' sf-cachesim --size "$(seq -s, 1025)" -
    refuses 2 'the most is 256' sf-cachesim --jobs 257 -
    refuses 2 'at most 107 bytes' sf-1920 "9p+unix:///$(repeated x 107)"
    [ ! -e image ]
}

test_text_without_end() {
    mkdir tree
    refuses 1 'line 1: the line is longer than 65536' sf-1920 -e image 9 -f /dev/zero
    refuses 1 'line 1: the line is longer than 8192' sf-1920 --from tree --devtable /dev/zero new
    refuses 1 'line 1: no memory for a line' sf-cachesim /dev/zero
}

test_a_signal_ends_the_skipping_of_a_line_without_end() {
    sf-1920 image 9 -f /dev/zero 2>err &
    local shell=$! status=0
    at_exit "kill -KILL $shell 2>/dev/null"
    eventually grep -q 'longer than' err
    kill -TERM $shell
    wait $shell || status=$?
    equal $status 143
}

test_the_servers() {
    need sf-serve
    refuses 2 '1 to 65472 bytes' sf-serve disk image --geometry 9x9 --sector-size 65473 --listen ./s
    [ ! -e image ]
    refuses 1 'line 1: the line is longer than 8192' sf-serve files --config /dev/zero
    refuses 1 'at most 100000 lines' sf-serve files --config <(yes '')
    local line
    for line in 'WORKERS: 1025' 'MAXFILES: 16777217' 'MAXMEM: 1025T'; do
        refuses 1 "line 1: ${line%:*}" sf-serve files --config <(echo "$line")
    done
}

test_device_tables() {
    mkdir tree
    printf '/%s c 600 0 0 1 0 0 0 600000\n' a b >table
    refuses 1 'at most 1048576 files' sf-1920 --from tree --devtable table image
}

test_suites() {
    mkdir -p suite/case "suite/files/$(repeated x/ 65)"
    touch suite/case/{input,output}
    refuses 2 'more than 64 deep' sf-judge run suite -- true
    rm -r suite/files
    touch suite/case/{input,output}.{2..17}
    refuses 2 'at most 16 inputs' sf-judge run suite -- true
    rm suite/case/*.*
    truncate -s 257M suite/case/output
    refuses 2 'at most 256 MiB' sf-judge run suite -- true
}

run_tests
