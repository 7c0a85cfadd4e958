# Layers: container images, and sources that are laid over each other.
. "$SF_ROOT/tests/lib/mkfs/lib.sh"
. "$SF_ROOT/tests/support/mounts.sh"

# layer NAME PATH...: NAME.tar, of these files in this order, with no parents unless they are
# named. PATH/ is a directory, and PATH=TARGET a symlink. A file holds the layer's name.
layer() {
    local name=$1 path
    shift
    for path in "${@%%=*}"; do mkdir -p "$name/$(dirname "$path")"; done
    for path; do
        case $path in
        *=*) ln -s "${path#*=}" "$name/${path%%=*}" ;;
        */) mkdir -p "$name/$path" ;;
        *) echo "$name" >"$name/$path" ;;
        esac
    done
    tar -C "$name" --no-recursion -cf "$name.tar" "${@%%=*}"
}

describe() {
    (
        cd "$1"
        find . -name lost+found -prune -o -type d -printf '%p %M %U:%G\n' \
            -o -printf '%p %M %U:%G %Ts %n %s %l\n' | sort
        find . -type f | sort | xargs -r cksum
        find . -type c | sort | xargs -r stat -c '%n %t %T'
        find . | sort | xargs getfattr -h -d -m '^trusted'
    )
}

# umoci leaves the time of unpacking on a directory in which it made a missing parent.
directory_times() { find "$1" -type d ! -newermt @1000000001 -printf '%P %Ts\n' | sort; }

# SEEDS="$(seq 500)" tries more.
test_random_stacks_equal_umocis_through_the_kernel() {
    need getfattr
    need_root
    local seed options=('-t ext4' '-t ext4 -b 1024 -g 256' '-t ext2 -b 1024 -g 256' '-t ext4 -I 128')
    mkdir mounted
    at_exit "! is_mounted '$PWD/mounted' || umount '$PWD/mounted'"
    for seed in ${SEEDS:-1 2 3 4}; do
        rm -rf ./?.tar layout theirs image
        "$SF_BIN/tests/lib/mkfs/stack_helper" "$seed"
        new_layout layout ?.tar
        (umask 022 && umoci raw unpack --image layout:app theirs 2>err) || fail "umoci refuses seed $seed: $(tail -n 1 err)"
        run 0 sf-mkfs ${options[seed % 4]} -d oci:layout:app image
        ext2_is_clean image
        mount -t ext4 -o loop,ro image mounted 2>/dev/null || skip "no loop mount"
        diff <(describe theirs) <(describe mounted) || fail "the trees differ for seed $seed"
        equal "$(comm -23 <(directory_times theirs) <(directory_times mounted))" ""
        umount mounted
    done
}

test_whiteouts_touch_only_lower_layers_wherever_they_stand() {
    layer low a/old a/sub/old b/old c/old gone kept file directory/old
    layer high a/new a/sub/new a/.wh..wh..opq b/.wh..wh..opq b/new c/new .wh.c same .wh.same \
        .wh.gone .wh.never missing/.wh.x file/new directory .wh..wh.plnk/1
    new_layout layout low.tar high.tar
    run 0 sf-mkfs -t ext4 -d oci:layout image
    ext2_is_clean image
    equal "$(names image /)" "a b c directory file kept same"
    equal "$(for path in a a/sub b c file; do names image $path; done | xargs)" "new sub new new new new"
    equal "$(ask image 'cat directory')" high

    run 0 sf-mkfs -d low.tar -d high.tar plain
    equal "$(names plain a)" ".wh..wh..opq new old sub"
}

test_no_path_leads_outside_or_goes_on_for_ever() {
    layer low up=../../.. absolute=/etc loop=loop
    layer high up/one absolute/two
    run 0 sf-mkfs -d low.tar -d high.tar image
    equal "$(names image /) $(names image etc)" "absolute etc loop one up two"
    layer endless loop/x
    run 1 sf-mkfs -d low.tar -d endless.tar never
    has err 'loop/x: its path goes through over 255 symlinks'
}

test_what_is_removed_takes_no_room_and_leaves_no_trace() {
    mkdir low high
    yes secret | head -c 6M >low/big
    for name in $(seq 20); do yes secret | head -c 9000 >low/$name.a && seq 3000 >low/$name.b; done
    for name in big {1..20}.a; do : >high/.wh.$name; done
    seq 100000 >high/late
    for name in low high; do tar -C $name --sort=name -cf $name.tar .; done
    new_layout layout low.tar high.tar
    mkdir tree && cp low/*.b high/late tree
    truncate -s 4M disk
    run 0 sf-mkfs -t ext4 -O ^has_journal -d oci:layout fitted
    run 0 sf-mkfs -t ext4 -d oci:layout given 3M
    run 0 sf-mkfs -t ext4 -d oci:layout roomy 20M
    run 0 sf-mkfs -t ext4 -d oci:layout -E offset=1M disk
    dd if=disk of=part bs=1M skip=1 status=none
    for image in fitted given roomy part; do holds_tree $image tree && lacks $image secret; done
    [ "$(size_of fitted)" -lt 1100000 ]
}

test_a_directory_is_laid_over_an_image() {
    layer base usr/sbin/init usr/sbin/other sbin=usr/sbin etc/config
    new_layout layout base.tar
    layer extra sbin/init etc/config
    chmod 700 extra
    echo '/sbin/other f 4755 0 9' >table
    run 0 sf-mkfs -t ext4 -d oci:layout -d extra --owner 5:6 --devtable table image
    ext2_is_clean image
    equal "$(ask image 'cat usr/sbin/init') $(ask image 'cat etc/config')" "extra extra"
    equal "$(mode_of image sbin), $(mode_of image usr/sbin/other)" "120777 5:6, 104755 0:9"
    equal "$(mode_of image .)" "040755 5:6"
}

test_the_three_containers_give_the_same_bytes() {
    need skopeo taskset
    "$SF_BIN/tests/lib/mkfs/stack_helper" 7
    new_layout layout ?.tar
    for kind in oci docker; do
        skopeo --insecure-policy --tmpdir . copy -q oci:layout:app $kind-archive:$kind.tar:app
    done
    export SOURCE_DATE_EPOCH=900000000
    run 0 sf-mkfs -t ext4 -d oci:layout:app one
    run 0 sf-mkfs -t ext4 -d oci-archive:oci.tar two
    run 0 taskset -c "$(taskset -cp $$ | grep -o '[0-9]*$')" sf-mkfs -t ext4 -d docker-archive:docker.tar three
    cmp one two && cmp one three

    run 1 sf-mkfs -d layout bare
    has err 'give -d oci:layout' && has err --plain
    run 1 sf-mkfs -d oci.tar bare
    has err 'oci-archive:oci.tar'
    run 1 sf-mkfs -d - bare <docker.tar
    has err 'docker-archive:'
    run 0 sf-mkfs --plain -d layout bare
    equal "$(names bare /)" "blobs index.json oci-layout"
    run 0 sf-1920 --from layout warned
    has err 'name it oci:layout'

    local blob
    blob=$(ls -S layout/blobs/sha256/* | head -n 1)
    printf '\1' | dd of="$blob" bs=1 seek=4 conv=notrunc status=none
    run 1 sf-mkfs -d oci:layout damaged
    [ ! -e damaged ]
}

test_cpio_keeps_its_hard_links() {
    need bsdtar
    sample_tree tree
    bsdtar -C tree --format newc -cf - . | run 0 sf-mkfs -t ext4 -d - image
    holds_tree image tree
    ask image 'stat again' | grep -q 'Links: 2'
}

run_tests
