# The command line, scripts as people save them, and what goes to which stream.
. "$SF_ROOT/tests/shell/lib.sh"

test_help_and_version() {
    run 0 sf-1920 --help
    has out 'Usage: sf-1920'
    has out '--cache-policy'
    run 0 sf-1920 --version
    has out 'sf-1920'
}

test_wrong_arguments_create_nothing() {
    local words
    for words in '' 'img abc' 'img 0' 'img 20 20' 'img 20 --frob' 'img 20 -c' 'img 20 -f absent' \
        'img 20 -f .' 'img 20 -c ls -c ls' 'img 20 --label x' 'img 20 --from . -c ls' 'img' \
        'img 20 --crash-test --mooshak'; do
        run 2 sf-1920 $words
        has err 'sf-1920: '
        equal "$(cat out)" ''
        [ ! -e img ] || fail "'$words' made an image"
    done
}

test_every_source_of_commands() {
    local expected=$'disk formatted.\ndisk mounted.\ncreated inode 0'
    printf 'format\nmount\ncreate\n' >script
    equal "$(sf-1920 img 20 <script 2>&1)" "$expected"
    equal "$(cat script | sf-1920 img -f - 2>&1)" "$expected"
    equal "$(sf-1920 -f script img -1 2>&1)" "$expected"
    equal "$(sf-1920 img 80K -c 'format;mount ;; create;' 2>&1)" "$expected"
}

test_scripts_as_people_save_them() {
    echo hello >'my notes é'
    printf '# set up\n\n  FORMAT\n\tMount  # now\ncreate\ncopyin\t"my notes é"  0\ncat 0' >unix
    sed 's/$/\r/' unix >windows
    tr '\n' '\r' <unix >mac
    (printf '\xef\xbb\xbf' && cat windows) >notepad
    (printf '\xff\xfe' && iconv -f UTF-8 -t UTF-16LE windows) >powershell
    (printf '\xfe\xff' && iconv -f UTF-8 -t UTF-16BE unix) >big-endian
    local script
    for script in unix windows mac notepad powershell big-endian; do
        equal "$(sf-1920 -q img 20 -f $script 2>&1)" $'created inode 0\nhello'
    done
}

test_quotes_and_backslashes() {
    small_image
    cat >script <<'END'
copyout 0 'a "b" #c'
copyout 0 d\ e\\f
copyout 0 "g'\""h
copyout 0 i#j;k
copyout 0 ~/l
END
    mkdir home
    HOME=$PWD/home run 0 sf-1920 -m img -f script
    ok "copyout 0 'm;n'; copyout 0 o\\;p # copyout 0 q; copyout 0 r"
    local name
    for name in 'a "b" #c' 'd e\f' "g'\"h" 'i#j;k' home/l 'm;n' 'o;p'; do cmp data "$name"; done
    [ ! -e r ] || fail 'a comment ran'
    fails "copyout 0 'open" 'copyout: a quote is not closed'
}

test_a_failure_names_its_line_and_the_script_goes_on() {
    printf 'format\n\n# comment\ncreate\nmount\ncreate\n' >script
    run 1 sf-1920 img 20 -f script
    equal "$(cat err)" "sf-1920: line 4: create: the disk is not mounted; run 'mount' first"
    has out 'created inode 0'

    run 1 sf-1920 -e img -f script
    equal "$(cat out)" 'disk formatted.'
    equal "$(sf-1920 -m img -c 'create; frob; create' 2>&1 | cut -c1-7 | xargs)" \
        'created sf-1920 created'
}

test_quiet_keeps_answers() {
    echo hi >data
    run 0 sf-1920 -q img 20 -c 'format; mount; create; copyin data 0; getsize 0; cat 0
        copyout 0 back; insertinfile data 0 1; delete 0; unmount'
    equal "$(cat out)" $'created inode 0\ninode 0 has size 3\nhi'
}

test_quit_ends_the_script() {
    small_image
    prints 'getsize 0; quit; delete 0' 'inode 0 has size 4500'
    prints 'exit; delete 0' ''
    holds 0 data
}

test_lines_that_are_not_commands() {
    small_image
    { printf 'delete 0 #%070000d\n' 0 && printf 'delete 0\0x\ngetsize 0\n'; } >script
    run 1 sf-1920 -m img -f script
    has err 'line 1: '
    has err 'line 2: delete: the line holds a NUL byte'
    equal "$(cat out)" 'inode 0 has size 4500'

    printf 'getsize 0 #%065525d\n' 0 >longest
    run 0 sf-1920 -m img -f longest
    fails $'\e[2Jboom' '\x1b[2Jboom'
}

test_mistakes_get_advice() {
    small_image
    fails 'fromat' "unknown command: fromat; did you mean 'format'?"
    fails 'CopyOt 0 x' "did you mean 'copyout'?"
    fails 'xyzzy' "type 'help'"
    fails 'help mout' "did you mean 'mount'?"
    fails 'copyin data' 'copyin: use: copyin HOST FILE'
    fails 'ls -x' 'unknown option -x'
}

# The commands that the last help named, in full or on an "also" line.
listed() {
    sed -n -e 's/^    (also \(.*\))$/\1/p' -e 's/^    \([a-z][a-z]*\).*/\1/p' out | tr ',\n' '  ' |
        xargs -n 1 | sort | xargs
}

test_help_fits_the_disk() {
    small_image
    ok help
    equal "$(head -n 2 out)" $'Commands are:\nFrom the course:'
    [ "$(wc -l <out)" -le 30 ] || fail "help has $(wc -l <out) lines"
    equal "$(listed | tr ' ' '\n' | grep -xE 'create|copyin|map|mkdir|chmod|put' | xargs)" \
        'copyin create map'
    # An unmounted disk is not read for it.
    mv out mounted
    run 0 sf-1920 img --stats -c help
    cmp out mounted
    has err '0 disk block reads'

    local format
    for format in ext2 ext3 ext4; do
        run 0 sf-1920 $format 4M -c "format $format; mount; help"
        equal "$(listed | tr ' ' '\n' | grep -xE 'create|copyin|map|mkdir|chmod|put' | xargs)" \
            'chmod copyin map mkdir'
    done
    IMAGE=ext4 ok 'help create'
    has out 'lowest free inode'
}

test_every_command_has_help_and_docs() {
    small_image
    ok 'help all'
    local name names script=
    names=$(sed -n 's/^    \([a-z][a-z]*\).*/\1/p' out)
    for name in $names; do
        script+="help $name;"
        grep -q "\`$name[ \`]" "$SF_ROOT/docs/shell.md" || fail "$name is not in docs/shell.md"
        grep -qw "$name" "$SF_ROOT/docs/man/sf-1920.1" || fail "$name is not in the man page"
    done
    ok "$script"
    equal "$(sed -n 's/^example: \([a-z]*\).*/\1/p' out)" "$names"

    for name in $(sf-1920 --help | grep -oE -- '--[a-z-]+'); do
        has "$SF_ROOT/docs/shell.md" "$name"
        has "$SF_ROOT/docs/man/sf-1920.1" "${name//-/\\-}"
    done
}

test_the_command_line_wins_over_the_environment() {
    small_image
    SF_OPTIONS='--cache-policy lru --cache-blocks 3' run 0 sf-1920 img --cache-blocks 5 -c cachedebug
    has out 'cache: 5 blocks of 4096 bytes, policy lru'
    SF_OPTIONS=-r fails 'delete 0' 'read-only'
    SF_OPTIONS=--frob run 2 sf-1920 img
    has err 'frob'
    SF_OPTIONS=--mooshak run 0 sf-1920 img
    has out 'sf-1920> closing emulated disk.'
}

test_counters() {
    small_image
    ok 'stats reset; copyout 0 a; copyout 0 b; stats; stats --json'
    has out '2 cache hits, 2 cache misses'
    has out '50.0% hit rate'
    has out '"writes": 0, "hits": 2, "misses": 2, "evictions": 0'
    has out '"hit_rate": 0.500000}'
    lacks out 'cylinders travelled'

    ok 'copyout 0 a; cachedebug; cachereset; cachedebug; stats reset; copyout 0 a; stats'
    has out 'entry 1: block 6, clean'
    has out '0 in use, 0 dirty'
    has out '0 cache hits, 2 cache misses'
    fails 'stats --xml' 'use: stats'

    run 0 sf-1920 -mq --stats --geometry 10x4 --seek-us 500 img -c 'stats reset; copyin data 0'
    equal "$(cat out)" ''
    has err '0 evictions, 2 write-backs'
    grep -qE '^[1-9][0-9]* cylinders travelled, [0-9]+\.[05]00 ms' err
}

test_numbered_files() {
    small_image
    prints 'mk 10; mk 2; truncate 2 1K; ls' \
        $'inode 0: 4500 bytes\ninode 2: 1024 bytes\ninode 10: 0 bytes'
    prints 'stat 000' $'inode 0:\n    size: 4500 bytes\n    blocks: 5 6'
    ok 'rm 10; df'
    grep -qE '^blocks +35 +3 +32 ' out
    grep -qE '^inodes +256 +2 +254 ' out
    prints 'w 2 5 hello; i 2 0 3 oh ; d 2 4 2; cat 2' 'oh hlo'
    fails 'mkdir a' 'fs1920'
    fails 'ln 0 5' 'fs1920'
    fails 'chmod 600 0' 'no owners or permissions'
    fails 'su 1000' 'no owners or permissions'
    fails 'unmount; ls' 'not mounted'
}

test_course_style_is_literal() {
    printf '\xef\xbb\xbfformat\r\nmount\r\nCREATE\n# x\ncreate; create\ncreate\ndelete abc\ncat -1\nls' |
        sf-1920 --mooshak img 20 >out 2>err
    equal "$(cat err)" ''
    local text
    for text in 'disk mounted.' 'unknown command: CREATE' 'unknown command: #' \
        'unknown command: create;' 'created inode 0' 'use: delete <inumber>' \
        'use: cat <inumber>' 'unknown command: ls'; do
        has out "$text"
    done
    lacks out deleted

    run 0 sf-1920 --mooshak -me img -c 'getsize 0; getsize 1; create'
    has out 'sf-1920> inode 0 has size 0'
    lacks out created
    run 1 sf-1920 --mooshak absent/img 20
    equal "$(cat out)" "couldn't initialize absent/img: No such file or directory"
}

run_tests
