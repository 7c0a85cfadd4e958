# The page of --html, in headless Chromium, against what the program itself says.
. "$SF_ROOT/tests/shell/page_lib.sh"

test_the_steps_add_up_to_the_counters_under_every_policy() {
    local policy policies='random fifo lru mru clock lfu sieve s3fifo'
    bytes 6000 >small
    bytes 22000 >large
    for policy in $policies; do
        record $policy --cache-policy $policy $policy.img 20 -c 'format; mount; create; create
            copyin small 0; copyin large 1; cat 0; cat 0; insertinfile small 1 100; delete 0; cachedebug'
    done
    browse forward $policies
    for policy in $policies; do
        counters_agree $policy
        equal "$(steps $policy Hit)" "$(stat_of $policy 'cache hits')"
        equal "$(steps $policy 'Miss|Miss \+ eviction')" "$(stat_of $policy 'cache misses')"
        equal "$(steps $policy 'Miss \+ eviction')" "$(stat_of $policy evictions)"
        equal "$(steps $policy Write-back)" "$(stat_of $policy write-backs)"
        equal "$(saw $policy cache)" "$(sed -n 's/^    \(entry \)/\1/p' $policy.out)"
        equal "$(saw $policy inode)" '1 22000 5 6 7 8 9 10'
        equal "$(saw $policy disk)" 'S I I . . #1 #1 #1 #1 #1 #1 . . . . . . . . .'
    done
}

test_each_kind_of_step_is_explained() {
    bytes 9000 >data
    bytes 22000 >large
    record lru --cache-policy lru --cache-blocks 2 img 20 -c 'format; mount; create; copyin data 0; cat 7'
    record course --mooshak course.img 10 -c 'format; mount; create; insertinfile data 0 0; cat 0'
    record off --cache-blocks 0 -m img -c 'cat 0; stats reset; w 0 2 hi'
    record fault --fault bad:3 -m img -c 'copyin data 0'
    record ahead --read-ahead 2 --write-behind 1 --mooshak course.img -c 'mount; cat 0; cat 0'
    record simple simple.img 12 -c 'format simplefs; mount; create; copyin large 0'
    record six six.img 12 -c 'format simplefs6; mount; create; copyin large 0'
    local name='<img src=x onerror=alert(1)>'
    printf '</script><script>document.title="taken"</script><!--"\\\e[2J\xff\0é' >"$name"
    record text "$name.img" 5 -c "format; mount; create; copyin '$name' 0; cat 0; <b>"
    browse all lru course off fault ahead simple six text

    local page
    for page in lru course off fault ahead simple six text; do counters_agree $page; done
    # Three blocks go through two entries. Until the inode is written, even the evicted one is at risk.
    saw lru step | grep -E '^(Miss|Write-back)' | sed 's/ |.*| lost/, lost/' >actual
    diff - actual <<END
Miss, lost 3 | marked 3
Miss, lost 3,4 | marked 4
Write-back, lost 3,4 | marked 3
Miss + eviction, lost 3,4,5 | marked 5
Write-back, lost 5 | marked 4
Write-back, lost  | marked 5
END
    has seen 'block 5 needs room; the victim is block 3, the least recently used'
    has seen 'lru command: copyin data 0 => 9000 bytes copied/copied file data to inode 0'
    has seen 'lru command: cat 7 => inode 7 is not in use'
    has seen 'lru step: Disk read | Inode 0 is read'
    lacks seen 'lru skipping: Inode 0 is read'
    has seen 'lru skipping: Inode 0 is written'

    has seen 'course step: Hit | Block 2 is already in entry 0, so the write changes only that copy'
    has seen 'off step: Miss | The cache is off'
    has seen 'off step: Done | The counters were set to zero.'
    has seen 'fault step: Disk error | The disk fails to write block 3'
    equal "$(saw simple disk)" 'S I I #0 #0 #0 #0 #0 +0 #0 . .'
    equal "$(saw six disk)" 'S I I #0 #0 #0 #0 #0 #0 . . .'

    equal "$(saw text title)" "$name.img"
    has seen 'text command: cat 0 => </script><script>document.title="taken"</script><!--"\\x1b[2J\xff\x00é'
    has seen 'text command: <b> => unknown command: <b>'
}

run_tests
