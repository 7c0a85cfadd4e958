# What release 1.1 promised for simplefs6. Its files are never changed.
. "$SF_ROOT/tests/support/lib.sh"

test_a_simplefs6_image_opens_whole() {
    local stored=$SF_ROOT/tests/release/simplefs6-1.1
    gzip -dc "$stored.img.gz" >image
    run 0 sf-1920 -r -m image -f "$stored.script"
    equal "$(sha256sum <out)" "$(cat "$stored.sha256")"
    run 0 sf-1920 image -c 'check; mount simplefs6; create; unmount; check simplefs6'
}

run_tests
