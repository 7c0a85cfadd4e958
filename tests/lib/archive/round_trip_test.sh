# A random tree goes directory, image, tar, image, directory. It must come out as it went in,
# and as GNU tar packs and unpacks it. SEEDS names the trees.
. "$SF_ROOT/tests/lib/archive/lib.sh"

gnu_tar() {
    tar --format=pax --xattrs --xattrs-include='*' --acls --numeric-owner \
        --warning=no-timestamp --warning=no-unknown-keyword "$@"
}

# through_image SOURCE DEST: imports into a new image, and exports from it.
through_image() {
    rm -f disk.img
    run 0 sf-1920 -q -e -c "format ext2 --block-size 4096; mount; import $1 /t; export /t $2" disk.img 16M
    equal "$(cat err)" ""
}

is_like_the_tree() {
    diff -a expected <(describe "$1") >difference || fail "seed $seed: $1: $(head -n 20 difference)"
}

test_random_trees_survive() {
    need tar getfattr
    for seed in ${SEEDS:-1 2 3}; do
        mkdir "$seed" && cd "$seed"
        "$SF_BIN/tests/lib/archive/tree_helper" "$seed" tree
        describe tree >expected
        through_image tree ours.tar
        through_image ours.tar ours
        ext2_is_clean disk.img
        is_like_the_tree ours

        # Without the delay, a directory's default ACL would pass to the files in it.
        mkdir unpacked
        gnu_tar -C unpacked --delay-directory-restore -xpf ours.tar
        is_like_the_tree unpacked
        gnu_tar -C tree -Scf theirs.tar .
        through_image theirs.tar theirs
        is_like_the_tree theirs
        cd ..
    done
}

run_tests
