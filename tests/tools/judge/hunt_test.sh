# sf-judge hunt: what it reports and saves, and the images that it has to read.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_a_saved_case_fails_as_the_hunt_did() {
    BUG=no-flush-at-exit judge 1 hunt --save 'my suite' -- "$SOLUTION"
    has out 'expected: '
    has out 'actual: '
    sed -n '/^Wrong Answer/,/^saved/s/^    //p' out >found
    BUG=no-flush-at-exit judge 1 run 'my suite' -- "$SOLUTION"
    sed -n 's/^    //p' out | diff found -
    judge 0 run 'my suite' -- "$SOLUTION"

    cp -r 'my suite' again
    judge 0 record again -- sf-1920 --mooshak
    diff -r 'my suite' again
}

test_saving_replaces_no_file() {
    mkdir -p suite/files
    echo mine >suite/files/data300
    BUG=copies-as-string judge 2 hunt --save suite -- "$SOLUTION"
    has out 'data300'
    has err 'suite/files/data300 is in the way'
    equal "$(cat suite/files/data300)" mine
}

test_the_reference_is_beside_the_judge_or_on_path() {
    mkdir alone
    cp "$SF_BIN/sf-judge" alone/
    run 2 env PATH=/nowhere alone/sf-judge hunt -- "$SOLUTION"
    has err 'hunt needs sf-1920'
    JUDGE=alone/sf-judge SF_OPTIONS=-r judge 0 hunt --runs 2 -- "$SOLUTION"
    ln -s /bin/false alone/sf-1920
    JUDGE=alone/sf-judge judge 2 hunt -- "$SOLUTION"
    has err 'alone/sf-1920 --mooshak, failed with status 1'
}

# spoiled MESSAGE SCRIPT: the transcript is right, but the script then spoils the image.
spoiled() {
    verdict 'Wrong Answer' "'$SOLUTION' \$@; poke() { dd of=image bs=1 seek=\$1 conv=notrunc; }; $2"
    has out "$1"
}

test_final_images_are_not_trusted() {
    add_case suite/a 'format\nmount\ncreate\ncopyin f 0\n' ''
    echo image 20 >suite/a/args
    mkdir suite/files
    seq 2000 >suite/files/f
    : >suite/a/image
    judge 0 record suite -- sf-1920 --mooshak
    judge 0 run suite -- "$SOLUTION"

    spoiled 'inode 0 differs from byte 4100' "printf x | poke $((4 * 4096 + 4))"
    spoiled 'actual:   no such file' "printf '\0' | poke 4096"
    spoiled 'inode 1 differs' "printf '\1' | poke $((4096 + 64))"
    spoiled 'damaged: inode 0' "printf '\377\377\377\377' | poke $((4096 + 8))"
    spoiled 'damaged: inode 0' "printf '\377\377\377\177' | poke $((4096 + 4))"
    spoiled 'does not mount' "printf '\377\377\377\177' | poke 4"
    spoiled 'it has 100 bytes, not 81920' 'truncate -s 100 image'
    spoiled 'No such file' 'rm image'
    spoiled 'not a regular file' 'rm image; mkfifo image'
    spoiled 'not a regular file' "ln -sf $PWD/suite/a/image image"
}

run_tests
