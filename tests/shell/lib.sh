# What the shell's tests share.
. "$SF_ROOT/tests/support/lib.sh"

# bytes COUNT: text in which no two lines are alike.
bytes() {
    seq -f '%015.0f' 0 $(($1 / 16)) | head -c "$1"
}

# An FS1920 image of 40 blocks, whose inode 0 holds the host file `data`.
small_image() {
    bytes 4500 >data
    run 0 sf-1920 img 40 -c 'format; mount; create; copyin data 0'
}

# ext2_image [SIZE]
ext2_image() {
    run 0 sf-1920 img "${1:-4M}" -c 'format ext2 --block-size 1024'
}

# ok COMMANDS: they succeed on the mounted image, with nothing on standard error.
ok() {
    run 0 sf-1920 -m "${IMAGE:-img}" -c "$1"
    equal "$(cat err)" ''
}

# prints COMMANDS OUTPUT
prints() {
    ok "$1"
    equal "$(cat out)" "$2"
}

# fails COMMANDS CAUSE: exactly one of them fails, and its line gives this cause.
fails() {
    run 1 sf-1920 -m "${IMAGE:-img}" -c "$1"
    has err "$2"
    equal "$(wc -l <err)" 1
}

# holds FILE HOST: a file in the image has the bytes of one on the host.
holds() {
    sf-1920 -m "${IMAGE:-img}" -c "cat $1" | cmp - "$2"
}
