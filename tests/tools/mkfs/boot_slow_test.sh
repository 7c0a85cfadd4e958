# Linux boots from a root image that a user without root has built.
. "$SF_ROOT/tests/lib/mkfs/lib.sh"
. "$SF_ROOT/tests/support/guest.sh"

test_linux_boots_from_a_container_image() {
    need_guest
    need bsdtar setpriv
    copy_programs base busybox setpriv id cat
    mkdir -p base/{proc,root} extra/sbin
    mv base/bin/id base/bin/id-as-root && mv base/bin/cat base/bin/cat-anything
    echo hidden >base/root/secret
    chmod -R a+rX base && chmod 4755 base/bin/id-as-root && chmod 600 base/root/secret
    tar -C base --owner 0 --group 0 --exclude cat-anything -cf base.tar .
    # The capability is cap_dac_read_search, permitted and effective.
    tar -C base --owner 0 --group 0 --format pax -cf capable.tar bin/cat-anything \
        --pax-option LIBARCHIVE.xattr.security.capability:=AQAAAgQAAAAAAAAAAAAAAAAAAAA
    printf '%s\n' '#mtree' './dev type=dir mode=755' \
        './dev/zero type=char device=native,1,5 mode=666' >devices
    bsdtar -cf devices.tar @devices
    echo '/dev/null c 666 0 0 1 3' >table
    cat >extra/sbin/init <<'END'
#!/bin/busybox sh
user() { /bin/setpriv --reuid 1000 --regid 1000 --clear-groups "$@"; }
echo "set-uid gives $(user /bin/id-as-root -u)"
echo "the capability reads $(user /bin/cat-anything /root/secret)"
user /bin/busybox cat /root/secret 2>/dev/null || echo "nothing else does"
/bin/busybox dd if=/dev/zero of=/written bs=1M count=8 && /bin/busybox mount -t proc proc /proc &&
    /bin/busybox mount -o remount,ro / && echo "the free space is there"
/bin/busybox poweroff -f
END
    chmod 755 extra/sbin/init
    new_layout layout base.tar capable.tar devices.tar
    chmod -R a+rX layout extra table

    run 0 as_user sf-mkfs -t ext4 -d oci:layout:app -d extra --owner 0:0 --devtable table --free 8M root.img
    equal "$(cat err)" ""
    guest_boot_from root.img
    for line in 'set-uid gives 0' 'capability reads hidden' 'nothing else does' 'free space is there'; do
        has guest.console "$line"
    done
    lacks guest.console EXT4-fs
    ext2_is_clean root.img
}

run_tests
