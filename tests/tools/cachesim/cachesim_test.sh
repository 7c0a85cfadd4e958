# sf-cachesim, as its users run it.
. "$SF_ROOT/tests/tools/cachesim/lib.sh"

MISSES=$SF_ROOT/tests/tools/cachesim/misses.csv

test_reference_counts() {
    sf-cachesim --csv --policy fifo,lru,mru,clock,lfu,sieve,s3fifo,opt --size 20,100,500 "$TRACE" | cmp - "$MISSES"
    # Without opt it takes the other path, in one pass.
    sf-cachesim --csv --policy fifo,lru,mru,clock,lfu,sieve,s3fifo --size 20,100,500 - <"$TRACE" |
        cmp - <(grep -v ^opt "$MISSES")
}

test_textbook_values() {
    equal "$(echo 0 1 2 0 1 3 0 3 1 2 1 | sf-cachesim --csv --policy opt,lru,fifo --size 3 - | xargs)" \
        'policy,size,requests,misses opt,3,11,5 lru,3,11,5 fifo,3,11,7'
    equal "$(echo 1,2,3,4,1,2,5,1,2,3,4,5 | sf-cachesim --csv --policy fifo --size 3,4 - | xargs)" \
        'policy,size,requests,misses fifo,3,12,9 fifo,4,12,10'
}

test_default_table() {
    run 0 sf-cachesim "$TRACE"
    equal "$(sed -n 2p out | xargs)" 'blocks random fifo lru mru clock lfu sieve s3fifo opt'
    equal "$(awk 'NR > 2 && NR < 13 { print $1 }' out | xargs)" '10 20 50 100 200 500 1000 2000 5000 10000'
    has out '9986    9516   18353    9519   11651   11290   10685    8010'
    has out '49.9%   47.6%   91.8%'
}

test_extreme_sizes() {
    local blocks
    blocks=$(sort -u "$TRACE" | wc -l)
    equal "$(sf-cachesim --csv --policy s3fifo --size 0,1T "$TRACE" | tail -n 2 | xargs)" \
        "s3fifo,0,20000,20000 s3fifo,268435456,20000,$blocks"
}

test_seed() {
    misses() { sf-cachesim --csv --policy random --size 100 "$@" "$TRACE"; }
    equal "$(misses --seed 5)" "$(misses --seed 5)"
    [ "$(misses --seed 5)" != "$(misses)" ]
}

test_numbers_as_people_save_them() {
    equal "$(counts '1 2\t1,3, 1;\n')" 5,3
    equal "$(counts '\357\273\2771\r\n2\r\n\r\n1')" 3,2
    equal "$(counts '\377\3761\0\r\0\n\0002\0\r\0\n\0001\0')" 3,2
    equal "$(counts '# a loop\n"16"\r16.0 # again\r0x10\r016')" 4,1
    equal "$(counts '110 1.10E+02 1.100000000000000000e+02 110.00')" 4,1
    equal "$(counts '3 3E+00 3e0')" 3,1
    equal "$(counts '18446744073709551615 4294967295 18446744073709551615')" 3,2
}

test_columns() {
    equal "$(counts 'time,Block\n1,7\n2,8\n,\n3,7\n' --column block)" 3,2
    equal "$(counts 'time\tblock\n\t7\n2\t7\n' --column 2)" 2,1
    equal "$(counts '1,7\n2,7\n' --column 2)" 2,1
    equal "$(counts 'sep=;\r\nMy trace\r\nt, s;lba\r\n0,5;7\r\n1,5;"7"\r\n' --column lba)" 2,1
    equal "$(counts 'note,lba\n"a, ""b""\n9,9",7\n5" disk,7\n' --column lba)" 2,1
    equal "$(counts '0.1  R   7\n0.2  W   7\n' --column 3)" 2,1
    equal "$(counts '# of run 3\nid,lba\n#N/A,7\n#12,7\n#note\n' --column 2)" 2,1
    equal "$(counts 'block number\n7\n7\n' --column 'block number')" 2,1
}

test_own_traces() {
    local heading='layer,event,block,result,offset,bytes\n' read='cache,read,1,,,\n'
    equal "$(counts "$heading${read}device,read,1,ok,4096,4096\ncache,write,1,hit,,\n")" 2,1
    equal "$(counts "$heading${read}cache,drop,1,,,\n${read}cache,reset,,,,\n$read$heading$read")" 4,4
    equal "$(counts "${heading}cache,read-ahead,1,,,\n$read" --column block)" 1,0
    equal "$(counts '"block";"event";"layer"\r\n"1";"read";"cache"\r\n1;"read";"cache"')" 2,1
}

test_replay_of_the_shell() {
    seq 9000 >file
    run 0 sf-1920 --trace run.csv --cache-blocks 8 disk 100 -q \
        -c 'format; mount; create; copyin file 0; copyout 0 a; delete 0; create; copyin file 0; copyout 0 a; stats --json'
    local misses
    misses=$(sf-cachesim --csv --policy random --size 8 run.csv | tail -n 1 | cut -d, -f4)
    has out "\"misses\": $misses,"
}

test_write_backs_are_shown_where_they_are_known() {
    printf 'b,op\n1,w\n1,w\n2,r\n1,w\n' >trace
    run 0 sf-cachesim --policy lru --size 0,1,2 --column b --op-column op trace
    equal "$(tail -n 5 out | xargs)" 'Write-backs for 3 writes blocks lru 0 3 1 2 2 1'
    run 0 sf-cachesim --csv --policy lru --size 1 --column b --op-column op trace
    equal "$(xargs <out)" 'policy,size,requests,misses lru,1,4,3'
    run 0 sf-cachesim --column b trace
    lacks out Write-backs
    run 0 sf-cachesim --csv --write-backs --policy lru --size 1 --column b trace
    equal "$(xargs <out)" 'policy,size,requests,misses,write_backs lru,1,4,3,'
    has err 'does not tell reads from writes'
}

test_many_sizes_with_read_ahead_count_as_each_does_alone() {
    awk 'BEGIN { print "layer,event,block"; split("read write read-ahead drop read", kinds) }
        NR <= 3000 { print "cache," kinds[NR % 5 + 1] "," $1 % 40 }' "$TRACE" >trace
    sf-cachesim --csv --write-backs --policy lru --size "$(seq -s, 20)" trace >all
    for size in 1 7 20; do
        has all "$(sf-cachesim --csv --write-backs --policy lru --size $size trace | tail -n 1)"
    done
}

test_a_row_of_totals_is_no_request() {
    equal "$(counts 'time,block\n1,7\n2,7\nTotal,14\n' --column block)" 2,1
    has err 'line 4: skipped a row of totals'
    equal "$(counts 'block;note\n7;a\n7;"a Total"\n7;b\n14;GRAND TOTAL:\n' --column block)" 2,1
    has err 'line 3: skipped a row of totals, and 1 more'
    equal "$(counts 'who,block\nsummary,7\ntotally,7\n' --column block)" 2,1
    lacks err skipped
    rejects '7\n7\nTotal,14\n' "line 3: 'Total' is not a block number"
}

test_a_table_without_a_heading_is_not_taken_for_a_list_in_silence() {
    equal "$(counts '# time, block\n1, 7\n\n2, 7')" 4,3
    has err 'each line has 2 numbers, and all were taken as requests'
    for list in '1 7 2 7\n' '1\n7\n' '1 7\n2 7\n3\n'; do
        counts "$list" >/dev/null
        lacks err 'each line has'
    done
    counts '1 7\n2 7\n' --format numbers >/dev/null
    lacks err 'each line has'
    rejects '1,R,7\n' "line 1: 'R' is not a block number; if this is a table, give --column"
}

test_a_bad_line_is_named() {
    rejects '1\n2\n3x\n' "trace: line 3: '3x' is not a block number"
    rejects '1\n-2\n' "line 2: '-2' is not"
    rejects '1\n1.000\n' "line 2: '1.000' is not"
    rejects '1\n"1,234"\n' "line 2: '1,234' is not a block number; save it without thousands"
    rejects '1\n1\302\240234\302\240567\n' 'without thousands separators'
    rejects "1\nx$(printf 'é%.0s' {1..30})\n" "éé' is not"
    rejects '1\n1.8E+19\n' 'line 2'
    rejects '1\n1.15e1\n' 'line 2'
    rejects '1\n#N/A\n' "line 2: '#N/A' is not"
    rejects '18446744073709551616\n' 'does not fit in 64 bits'
    rejects '11\n1\0002\n' 'line 2: it holds a NUL'
    rejects 'block\n1\n' 'choose a column with --column'
    rejects 'a,b\n1,2\n' "names a column 'c'" --column c
    rejects 'a,b\n1,2\n3\n' 'line 3: it has no column 2' --column b
    rejects 'a,b\n1,2\n3,\n' 'line 3: column 2 is empty' --column b
    rejects '1,2x\n1,2\n' "line 1: '2x'" --column 2
    rejects 'a,b\n1,"x\n' 'ends inside quotes' --column a
    rejects 'layer,event,block\ncache,melt,1\n' "line 2: 'melt'"
    rejects '\n' 'holds no requests'
}

test_bad_arguments() {
    run 2 sf-cachesim --policy lru,arc "$TRACE"
    has err 's3fifo, opt'
    run 2 sf-cachesim --size 1,x "$TRACE"
    run 2 sf-cachesim --size "$(seq -s, 1025)" "$TRACE"
    has err '1024 sizes at most'
    run 2 sf-cachesim --column 0 "$TRACE"
    run 2 sf-cachesim --jobs 0 "$TRACE"
    run 2 sf-cachesim --block-size 0 "$TRACE"
    run 2 sf-cachesim --format pcap "$TRACE"
    has err 'oracleGeneral, vscsi'
    run 2 sf-cachesim --format msr --column 1 "$TRACE"
    run 2 sf-cachesim --column 1 --offset-column 2 "$TRACE"
    run 2 sf-cachesim --column 1 --length-column 2 "$TRACE"
    run 2 sf-cachesim --op-column 2 "$TRACE"
    run 2 sf-cachesim missing
    run 2 sf-cachesim
}

test_a_terminal_shows_progress() {
    need script
    # The trace goes on until the progress has been seen.
    local trace='for i in $(seq 2000); do grep -qs "[0-9] requests" screen && break; seq 70000; done'
    script -qfec "$trace | sf-cachesim --csv --policy lru --size 1 - >out" screen >/dev/null
    grep -q 'read [0-9]* requests' screen
    equal "$(wc -l <out)" 2
}

test_plot() {
    echo 1 2 3 1 >'<a&b>'
    run 2 sf-cachesim --svg '<a&b>' '<a&b>'
    run 1 sf-cachesim --svg /dev/full '<a&b>'
    run 0 sf-cachesim --svg plot.svg --size 3,0,1 --policy lru,opt '<a&b>'
    has plot.svg '>&lt;a&amp;b&gt;<'
    has plot.svg '>Miss ratio<'
    has plot.svg '>Cache size in blocks'
    # 100% at sizes 0 and 1, and 75% at 3.
    has plot.svg 'M72.0 60.0 L287.9 60.0 L630.0 145.0'
    need xmllint
    xmllint --noout plot.svg
}

run_tests
