# The formats in which traces are published. Counts are "REQUESTS,MISSES[,WRITE-BACKS]".
. "$SF_ROOT/tests/tools/cachesim/lib.sh"

# bytes WIDTH:VALUE...: little-endian integers, as escapes for printf.
bytes() {
    local field i
    for field; do
        for ((i = 0; i < ${field%:*}; i++)); do printf '\\%03o' $((${field#*:} >> 8 * i & 255)); done
    done
}

# oracle OBJECT NEXT [TIME]; vscsi1 OPCODE SECTOR BYTES; vscsi2 the same
oracle() { bytes 4:"${3:-1}" 8:"$1" 4:99999 8:"$2"; }
vscsi1() { bytes 4:1 4:"$3" 4:1 2:"$1" 2:256 8:"$2" 8:1; }
vscsi2() { bytes 2:"$1" 2:512 4:1 4:"$3" 4:1 8:"$2" 8:1 8:1; }

test_oracle_general() {
    equal "$(counts "$(oracle 7 3; oracle $((1 << 40 | 7)) -1; oracle 7 -1)")" 3,2
    has err 'reading it as oracleGeneral'
    # This time starts as an lzma file does.
    equal "$(counts "$(oracle 0 2 93; oracle 0 -1 93)")" 2,1
    rejects "$(oracle 7 -1; oracle 8 -1)abc" 'record 3: the trace is cut short'

    # Without the positions of next requests, only its name or the user can tell.
    local bare
    bare=$(oracle 7 0; oracle 7 0)
    rejects "$bare" 'name one with --format'
    equal "$(counts "$bare" --format oraclegeneral)" 2,1
    mv trace w01.oracleGeneral.bin
    run 0 sf-cachesim w01.oracleGeneral.bin
    echo 1 2 >w01.oracleGeneral.txt
    run 0 sf-cachesim w01.oracleGeneral.txt
    has err 'a list of block numbers'
}

test_vscsi() {
    local record
    for record in vscsi1 vscsi2; do
        # Blocks 0 and 1 are written, the cache is synchronised, and block 1 is read.
        equal "$(counts "$($record 0x2a 7 1024; $record 0x35 0 0; $record 0x88 8 4096)" --write-backs)" 3,2,2
        has err 'reading it as vscsi, in blocks of 4096 bytes'
    done
    rejects 'a list of words that is long enough for a record' 'neither version 1 nor' --format vscsi
    rejects "$(vscsi1 0x28 -1 512)" 'record 1: its sector is beyond' --format vscsi
}

test_msr_cambridge() {
    local rows='1,hm,0,Write,4095,2,9\n2,hm,0,Read,4096,4096,9\n3,hm,1,Read,4096,512,9\n4,web,1,Read,4096,512,9\n'
    equal "$(counts "$rows" --write-backs)" 5,4,2
    has err 'reading it as MSR Cambridge CSV'
    has err 'it names 3 devices or files'
    equal "$(counts "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\r\n$rows")" 5,4
    equal "$(counts "My disks\n${rows//,/;}Total;;;;16383;5122;36\n")" 5,4
    equal "$(counts "$rows" --block-size 8K)" 4,3
    equal "$(counts "$rows" --block-size 512 --size 1K | xargs)" '12,11 12,11'
    equal "$(counts "$rows" --column 5)" 4,2
    rejects "${rows}5,hm,0,Read,40" 'line 5: it has no column 6'
}

test_blkparse() {
    event() { printf '%5s    0        1     0.000000000  4211  %s\\n' "$1" "$2"; }
    local text
    text=$(
        printf 'Input file sda.blktrace.0 added\\n'
        event 8,0 'C   R 800 + 8 [0]'
        event 8,0 'A  WS 16 + 16 <- (8,1) 0'
        for action in Q G I D; do event 8,0 "$action  WS 16 + 16 [a b]"; done
        event 8,0 'P   N [a b]'
        event 8,0 'm   N cfq4211 dispatched a request'
        event 8,0 'Q FWS [jbd2]'
        event 8,0 'Q   R 36 (12 00 00 00 24 00 ..) [ata_id]'
        event 8,0 'Q  RA 24 + 8 [a b]'
        event 8,0 'Q   D 20 + 16 [fstrim]'
        event 8,16 'Q  RM 16 + 8 [a b]'
        printf 'CPU0 (8,0):\\n Reads Queued:  2,  8KiB\\nThroughput (R/W): 0KiB/s\\n'
    )
    # The discard covers block 3, and only half of block 2.
    equal "$(counts "$text" --write-backs)" 4,3,1
    has err "reading it as blkparse's text, its Q events"
    equal "$(counts "$(event 8,0 'C R 0 + 80 [0]'; event 8,0 'D W 8 + 8 [a]'; event 8,0 'C W 8 + 8 [0]')")" 1,1
    has err 'its D events'
    rejects "$text$(event 8,0 'Q R 16 +')" "line 18: '' is not a count of sectors"
    rejects "$text$(event 8,0 'Q R 16')" "lacks its 'SECTOR + COUNT'"
    rejects "${text}8,0 0 1\n" "is not a line of blkparse's"
}

test_what_blkparse_printed() {
    need blkparse
    local number=0 action queued=0x100001 issued=0x400007 completed=0x800008
    local read=0x10000 write=0x20000 flush=0x40000 sync=0x80000 discard=0x20000000
    # event ACTION SECTOR BYTES: a record as the kernel gives it to blktrace
    event() {
        number=$((number + 1))
        printf "$(bytes 4:0x65617407 4:$number 8:$number 8:"$2" 4:"$3" 4:$(($1)) 4:7 4:0x800000 8:0)"
    }
    for action in $queued $issued $completed; do
        event "$action | $write | $sync" 8 12288
        event "$action | $write | $flush" 0 0
        event "$action | $read" 24 512
        event "$action | $write | $discard" 16 4096
    done >sda.blktrace.0

    for options in '' -s -t '-a issue' '-a complete'; do
        blkparse $options sda >text
        run 0 sf-cachesim --csv --write-backs --policy lru --size 2 text
        equal "$(tail -n 1 out)" lru,2,4,3,2
    done
    run 1 sf-cachesim sda.blktrace.0
    has err 'pass it through blkparse'
}

test_fio_logs_of_both_versions() {
    local lines='a b add\na b open\na b write 0 8192\na b sync 0 0\na b wait 9 0\na b trim 0 4096\na b read 4096 1\nc read 4096 1\nc close\n'
    equal "$(counts "fio version 2 iolog\n$lines" --write-backs)" 4,3,1
    has err "fio's iolog, version 2"
    equal "$(counts "fio version 3 iolog\n$(printf "$lines" | sed 's/^/17 /')" --write-backs)" 4,3,1
    equal "$(counts 'fio version 2 iolog\na read 0 1\nfio version 3 iolog\n5 a read 0 1\n')" 2,1
    rejects 'fio version 3 iolog\na read 0 1\n' "line 2: 'a read 0 1' is not 'TIME FILE"
    rejects 'fio version 2 iolog\na melt 0 1\n' 'line 2'
    rejects '1 2\n' "does not start fio's iolog" --format fio
}

test_what_fio_wrote() {
    need fio
    fio --name=job --ioengine=null --rw=randrw --bs=8k --size=1m --nrfiles=2 --write_iolog=log \
        --output-format=terse >terse
    run 0 sf-cachesim --csv --write-backs --policy lru --size 1M log
    # fio goes once through every block, and reports the KiB that it wrote.
    equal "$(tail -n 1 out)" "lru,256,256,256,$(($(cut -d';' -f47 terse) / 4))"
}

test_other_tables() {
    local rows='dev,lbn,size,op\na,7,1024,2a\na,8,512,28\nb,8,0,28\nb,8,512,READ\n'
    local columns='--offset-column lbn --length-column SIZE --unit sectors --length-unit bytes'
    equal "$(counts "$rows" $columns --op-column op --write-backs)" 4,2,2
    equal "$(counts "$rows" $columns --device-column 1)" 4,3
    equal "$(counts '8 16\n16 1\n' --offset-column 1 --length-column 2 --unit 512)" 3,2
    equal "$(counts '4095\n4096\n1\n' --offset-column 1)" 3,2
    rejects '7,0\n7,1\n' "is '0' a read or a write? Name the write with --write-op" --column 1 --op-column 2
    equal "$(counts '7,0\n7,1\n8,0\n' --column 1 --op-column 2 --write-op 1 --write-backs)" 3,2,1
    rejects "title\n$rows" "no heading names a column 'len'" --offset-column lbn --length-column len
}

test_ranges_that_are_too_large() {
    local columns='--offset-column 1 --length-column 2'
    rejects '0,274877906945\n' 'may touch 67108864 blocks at most' $columns
    rejects '18446744073709551615,2\n' 'beyond the last 64-bit offset' $columns
    rejects '36028797018963968,1\n' 'does not fit in 64 bits' $columns --unit sectors
    rejects '17592186044416,a\n' '2^44 blocks at most' --column 1 --device-column 2
    equal "$(counts '18446744073709551615,1\n' $columns --block-size 1)" 1,1
}

# compressed PROGRAM LIBRARY CHECKSUM_FROM_END
compressed() {
    need "$1"
    need_library "$2"
    sf-cachesim --csv --policy lru --size 100 "$TRACE" >plain
    { head -n 7000 "$TRACE" | "$1" && tail -n +7001 "$TRACE" | "$1"; } >two
    run 0 sf-cachesim --csv --policy lru --size 100 - <two
    cmp out plain
    has err "compressed with $1"
    equal "$(printf "$(oracle 7 2; oracle 7 -1)" | "$1" | sf-cachesim --csv --policy opt - | tail -n 1)" opt,1,2,1

    "$1" <"$TRACE" >whole
    local size
    size=$(wc -c <whole)
    head -c $((size - 2)) whole >short
    run 1 sf-cachesim short
    [ ! -s out ]
    for at in $((size / 2)) $((size - $3)); do
        cp whole damaged
        dd if=whole bs=1 skip=$at count=1 status=none | LC_ALL=C tr '\0-\377' '\1-\377\0' |
            dd of=damaged bs=1 seek=$at conv=notrunc status=none
        run 1 sf-cachesim --policy lru --size 100 damaged
        has err damaged:
        lacks err 'block number;'
        [ ! -s out ]
    done
}

test_gzip() { compressed gzip ZLIB 6; }
test_zstd() { compressed zstd ZSTD 2; }
test_xz() { compressed xz LZMA 28; }

test_an_archive_is_named_as_such() {
    cp "$TRACE" inside
    tar cf traces.tar inside
    run 1 sf-cachesim traces.tar
    has err 'this is a tar archive'
}

run_tests
