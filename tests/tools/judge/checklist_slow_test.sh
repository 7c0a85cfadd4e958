# No sound solution is accused, whatever mix of the open choices it makes; and one fault fails
# only the properties that it bears on.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_mixes_of_choices() {
    local dialect inodes writes tables=('' large-table quarter-table) others=('' chatty highest-block 'chatty exit-status')
    local count=0
    for dialect in simplefs sfssh six-direct reworded terse other-inodes; do
        for inodes in '' next-inode highest-inode random-inode; do
            for writes in '' cuts all-or-nothing 'cuts all-or-nothing'; do
                count=$((count + 1))
                DIALECT=$dialect CHOICES="$inodes $writes ${tables[count % 3]} ${others[count % 5]:-}" \
                    judge 0 hunt --seed $count --runs 60 -- "$SISTER"
            done
        done
    done
}

# fails BUG PROPERTIES: just those fail.
fails() {
    BUG=$1 judge 1 assess -- "$SISTER"
    equal "$(sed -n 's/^\([a-z ]*\): fail.*/\1/p' out | paste -sd,)" "$2"
}

test_each_property_catches_its_own_fault() {
    export DIALECT=six-direct
    fails format-keeps-inodes 'format and mount'
    fails second-chunk 'block edges,the largest file'
    fails stops-at-zero 'binary data'
    fails appends overwriting
    fails blocks-not-freed 'delete frees every block'
    fails mount-forgets-blocks restart
    fails last-block-forgotten restart
    fails crash-when-full 'delete frees every block,restart,a full disk' # each fills a disk
    fails one-inode-block 'a full table'
    fails no-range-check 'bad inode numbers'
    export DIALECT=simplefs
    fails sixth-block-crash 'the indirect block,the largest file'
    fails last-pointer-unused 'the largest file'
    fails indirect-not-freed 'delete frees every block'
}

run_tests
