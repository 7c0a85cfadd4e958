# No sound solution is accused: every dialect, with many mixes of the choices that courses leave open.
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

run_tests
