# What a release promised. The files beside this one are never changed, only added to.
. "$SF_ROOT/tests/support/lib.sh"

RELEASE=$SF_ROOT/tests/release

test_exported_names_stay_and_none_leaks() {
    nm -D --defined-only "$SF_ROOT"/build/libsf-1920.so.*.* | awk '{ print $3 }' | LC_ALL=C sort >names
    diff "$RELEASE/symbols.txt" names
}

test_other_names_in_the_archive_have_our_prefix() {
    nm -g --defined-only "$SF_ROOT/libfs.a" | awk 'NF == 3 { print $3 }' | grep -v '^sf_\|^_' >names
    has names disk_init
    equal "$(grep -vxFf "$RELEASE/symbols.txt" names || true)" ''
}

# opens NAME: the stored image checks clean, and its script prints what it did.
opens() {
    gzip -dc "$RELEASE/$1.img.gz" >image
    run 0 sf-1920 -r image -c check
    run 0 sf-1920 -r -m image -f "$RELEASE/$1.script"
    equal "$(sha256sum <out)" "$(cat "$RELEASE/$1.sha256")"
    run 0 sf-1920 -m image -c "$2; unmount; check"
}

test_an_fs1920_image_opens_whole() { opens fs1920-1.0 create; }
test_a_simplefs_image_opens_whole() { opens simplefs-1.0 create; }
test_an_ext2_image_opens_whole() { opens ext2-1.0 'mkdir new'; }
test_an_ext3_image_opens_whole() { opens ext3-1.1 'mkdir new'; }
test_an_ext4_image_opens_whole() { opens ext4-1.1 'mkdir new'; }
test_an_ext4_image_that_a_crash_left_opens_whole() { opens ext4-crashed-1.1 'mkdir new'; }
test_a_message_store_opens_whole() { opens messages-1.0 'put new'; }

run_tests
