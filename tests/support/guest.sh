# Boots Debian's kernel in qemu, for tests that need Linux's own drivers. Source it
# after lib.sh, in a *_slow_test.sh: a boot takes several seconds.
#
# The guest is emulated and has only loopback. Its root is an initramfs of busybox,
# made from the directory guest/, where a test may put files of its own. The modules
# for 9p, ext2 to ext4 and virtio disks are loaded. guest_kernel.sh gets the kernel.

GUEST_KERNEL=${SF_GUEST_KERNEL:-$SF_ROOT/build/guest-kernel}
GUEST_SECONDS=${GUEST_SECONDS:-500}

need_guest() {
    need qemu-system-x86_64 busybox
    [ -e "$GUEST_KERNEL/vmlinux" ] || skip "no kernel for the guest: run 'make deps test-all'"
}

# copy_programs ROOT PROGRAM...: puts host programs in ROOT/bin, with their libraries.
copy_programs() {
    local root=$1 program library
    shift
    need "$@"
    mkdir -p "$root/bin"
    for program; do
        program=$(type -P "$program")
        cp -L --remove-destination "$program" "$root/bin/"
        for library in $(ldd "$program" 2>/dev/null | grep -o '/[^ ]*'); do
            cp -Ln --parents "$library" "$root"
        done
    done
}

# guest_add PROGRAM...: puts host programs on the guest's PATH.
guest_add() {
    copy_programs guest "$@"
}

# guest_boot COMMANDS [IMAGE...]: the guest's first process runs these shell commands,
# and must power it off. The images are /dev/vda, /dev/vdb and so on. The console goes
# to the file guest.console, and the second serial port to guest.out.
guest_boot() {
    local commands=$1 image disks=()
    shift
    need_guest
    guest_add busybox
    mkdir -p guest/{dev,proc,sys,mnt,etc}
    mkdir -p -m 1777 guest/tmp
    cp -r "$GUEST_KERNEL/modules" guest/
    cat >guest/init <<END
#!/bin/busybox sh
export PATH=/bin
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
ln -s /proc/self/fd /dev/fd
for module in \$(cat /modules/order); do insmod /modules/\$module.ko; done
ip link set lo up
$commands
END
    chmod 755 guest guest/init
    (cd guest && find . | busybox cpio -o -H newc -R 0:0 2>/dev/null) >guest.cpio

    for image; do disks+=(-drive "file=${image//,/,,},format=raw,if=virtio,cache=unsafe"); done
    timeout --foreground "$GUEST_SECONDS" nice qemu-system-x86_64 -accel tcg -m 1024 -nic none \
        -nodefaults -display none -no-reboot -serial file:guest.console -serial file:guest.out \
        -kernel "$GUEST_KERNEL/vmlinux" -initrd guest.cpio "${disks[@]}" \
        -append 'console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests no_timer_check' ||
        fail "the guest did not finish:"$'\n'"$(tail -n 20 guest.console guest.out)"
}

# guest_run COMMANDS [IMAGE...]: runs shell commands as root in /tmp, under `set -e`.
# They must succeed. What they print is left in guest.out.
guest_run() {
    mkdir -p guest
    echo "$1" >guest/commands
    guest_boot 'cd /tmp
        { stty raw <&1; sh -e /commands 2>&1; status=$?; } >/dev/ttyS1
        echo "guest status $status"
        poweroff -f' "${@:2}"
    grep -aq 'guest status 0' guest.console ||
        fail "the guest's commands failed:"$'\n'"$(tail -n 30 guest.console guest.out)"
}

# guest_boot_from IMAGE [INIT]: mounts the image as the root and starts its /sbin/init,
# which must power the guest off. What it prints is left in guest.console.
guest_boot_from() {
    guest_boot "mount -t ext4 /dev/vda /mnt && exec switch_root /mnt ${2:-/sbin/init}" "$1"
    lacks guest.console 'Kernel panic'
}
