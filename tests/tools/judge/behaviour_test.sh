# sf-judge hunt on the sister courses' solutions: which way it judges, and what it saves.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_a_finding_is_explained_and_saved() {
    export DIALECT=simplefs
    BUG=second-chunk judge 1 hunt -- "$SISTER"
    has err "judging by behaviour: SimpleFS layout, first inode 1, 'delete' deletes, 'getsize' gives a size"
    has out 'copied 16,385 bytes in; byte 16,384 came out wrong; that is the first byte of the second fs_write'
    BUG=second-chunk judge 1 run hunt-cases -- "$SISTER"
    has out 'byte 16,384 came out wrong'
    CHOICES='highest-inode large-table' judge 0 run hunt-cases/hunt-* -- "$SISTER"
    DIALECT=sfssh judge 0 run hunt-cases -- "$SISTER"
    judge 1 run hunt-cases -- true
    has out 'cannot understand the program'
    BUG=mount-crashes judge 1 run hunt-cases -- "$SISTER"
    has out 'the program crashed'
    lacks out 'the script copies'

    # The same fault shows with no judge at all.
    cp hunt-cases/files/* .
    BUG=second-chunk "$SISTER" $(cat hunt-cases/*/args) <hunt-cases/hunt-*/input
    run 1 cmp data16385 out1
    has out 'byte 16385'

    cp -r hunt-cases before
    judge 0 record hunt-cases -- "$SISTER"
    diff -r before hunt-cases
}

test_the_way_of_judging() {
    judge 0 hunt --runs 1 -- "$SOLUTION"
    has err 'judging by transcript'
    BUG=next-fit judge 0 hunt --runs 5 --by behaviour -- "$SOLUTION"
    has err 'judging by behaviour: FS1920 layout, first inode 0'
    DIALECT=sfssh judge 1 hunt --by transcript -- "$SISTER"
    has out 'expected: "opened emulated disk image'
    judge 2 hunt --by smell -- "$SOLUTION"
    has err 'neither behaviour nor transcript'
}

test_debugging_lines_in_fs1920s_transcript() {
    local chatty="'$SOLUTION' \$@ | sed '/formatted/a debug: done'"
    BUG=stops-at-zero judge 1 hunt -- sh -c "$chatty" sh
    has err "'--by transcript' shows them"
    has out "the check of 'binary data' fails"
    judge 0 run hunt-cases -- sh -c "$chatty" sh
}

misunderstood() {
    local message=$1
    shift
    judge 2 hunt "$@"
    has err 'cannot understand the program'
    has err "$message"
    test ! -e hunt-cases
}

test_what_it_cannot_understand_is_not_accused() {
    export DIALECT=terse
    misunderstood "'help' does not list format" -- true
    misunderstood 'its last line was "no such disk"' -- sh -c 'echo no such disk >&2; exit 3' sh
    misunderstood "with 'quit' and with 'exit'" --output-limit 1K -- yes
    misunderstood 'does not print its number' -- sh -c "'$SISTER' \$@ | tr -d 0-9" sh
    misunderstood 'copy nothing' -- sh -c "sed /^copy/d | '$SISTER' \$@ | sed /copy/d" sh
    misunderstood 'no superblock' -- sh -c "'$SISTER' \$@; echo another format >\$1" sh
}

test_a_fault_that_comes_and_goes_is_not_a_pass() {
    export DIALECT=sfssh
    local first_four="test \$(wc -l <$PWD/runs) -le 4"
    judge 2 assess -- sh -c "cat >input; grep -q create input && echo >>$PWD/runs && $first_four &&
        export BUG=mount-fails; '$SISTER' \$@ <input" sh
    has err 'worked when they were tried again'
}

test_a_fault_that_comes_and_goes_is_called_so() {
    export DIALECT=six-direct
    local every_other="echo >>$PWD/runs; test \$((\$(wc -l <$PWD/runs) % 2)) = 0"
    judge 1 hunt -- sh -c "cat >input; grep -q binary100 input && { $every_other; } ||
        export BUG=stops-at-zero; '$SISTER' \$@ <input" sh
    has out 'this does not happen in every run'
    BUG=stops-at-zero judge 1 hunt -- "$SISTER"
    lacks out 'every run'
}

test_a_script_by_hand() {
    mkdir -p suite/mine
    printf '\xef\xbb\xbf# two files\r\nDisk 20\r\n\r\nformat\r\nmount\r\ncreate\r\ncreate # the second\r\n' >suite/mine/behaviour
    printf '\tcopyin binary5000 1\r\ndelete negative\r\nrestart\r\nmount\r\ncopyout 1' >>suite/mine/behaviour
    export DIALECT=six-direct
    judge 0 run suite -- "$SISTER"
    BUG=stops-at-zero judge 1 run suite -- "$SISTER"
    has out 'after a restart: copied 5,000 bytes in; only 10 came out'
}

bad_script() {
    mkdir -p suite/a
    printf "$2" >suite/a/behaviour
    judge 2 run suite -- true
    has err "suite/a/behaviour: $1"
}

test_mistakes_in_a_script() {
    bad_script 'it has no steps' 'disk 20\n'
    bad_script "line 1: a script starts with 'disk NBLOCKS', from 10 to 4096" 'disk 4097\nformat\n'
    bad_script 'line 3: create is out of place' 'disk 20\nformat\ncreate\n'
    bad_script "line 4: 'cat' is not a step" 'disk 20\nformat\nmount\ncat 0\n'
    bad_script 'line 4: copyin takes a host file and an inode' 'disk 20\nformat\nmount\ncopyin 0\n'
    bad_script "line 4: 'notes' is no host file" 'disk 20\nformat\nmount\ncopyin notes 0\n'
    bad_script 'line 4: ' 'disk 20\nformat\nmount\ncopyin data8388609 0\n'
    bad_script 'line 194: a script has at most 192 steps' "disk 20\nformat\nmount\n$(yes create | head -n 191)"
}

run_tests
