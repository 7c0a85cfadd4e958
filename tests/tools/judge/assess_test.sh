# sf-judge assess, on one program and on a class.
. "$SF_ROOT/tests/tools/judge/lib.sh"

test_a_checklist() {
    export DIALECT=six-direct
    BUG=appends judge 1 assess --save cases -o one.csv -- "$SISTER"
    diff - out <<END
judging by behaviour: six direct layout, first inode 0, 'delete' deletes, 'getsize' gives a size
format and mount: pass
small files: pass
block edges: pass
binary data: pass
the indirect block: skipped, as its layout has none
the largest file: pass
overwriting: fail, on a disk of 10 blocks:
        format
        mount
        create
        copyin data1 0
        copyin data1 0
        copyout 0 out1
    copied 1 byte in, over 1 byte; 2 bytes came out; that is both sizes added up, as if the copy were appended to the file
delete frees every block: pass
restart: pass
a full disk: pass
a full table: pass
bad inode numbers: pass
10 of 11 properties hold
END
    has one.csv ',10,11,faulty,'
    BUG=appends judge 1 run cases -- "$SISTER"
    judge 0 run cases -- "$SISTER"
}

test_a_class() {
    submit_solution '=no, "mount"' 'DIALECT=sfssh BUG=mount-fails'
    submit_solution good DIALECT=six-direct
    submit_solution mute DIALECT=none
    mkdir class/broken
    echo 'echo "fs.c:3: error: oops" >&2; false' >class/broken/build
    cd class
    TMPDIR=$PWD/.. sf-judge assess --build 'sh build' --time-limit 120 =* broken good mute -o ../marks.csv -- ./shell >../out
    cd ..
    equal "$(cat out)" '1 of 4 submissions sound; 1 faulty; 1 not understood; 1 not built'
    local properties='format and mount,small files,block edges,binary data,the indirect block,the largest file'
    properties+=',overwriting,delete frees every block,restart,a full disk,a full table,bad inode numbers'
    equal "$(head -n 1 marks.csv)" "submission,passed,properties,result,$properties,dialect,detail"
    has marks.csv '"'"'"'=no, ""mount""",0,12,faulty,fail,fail,'
    has marks.csv 'format and mount: create made no file, though an inode is free; it said: ""mount failed!"""'
    has marks.csv 'broken,0,12,not built,,,,,,,,,,,,,,"exit status 1, not 0; stderr: fs.c:3: error: oops"'
    has marks.csv 'good,11,11,sound,pass,pass,pass,pass,skipped,pass,pass,pass,pass,pass,pass,pass,"six direct layout'
    has marks.csv 'mute,0,12,not understood,'
}

test_mistakes() {
    judge 2 assess -- true
    has err 'cannot understand the program'
    judge 2 assess --build make -- ./shell
    has err 'assess needs a DIR for each submission'
    judge 2 assess --html absent/page.html -- true
    has err 'cannot write absent/page.html'
    judge 2 assess --html same -o same -- true
    has err 'cannot be both'
    DIALECT=sfssh BUG=mount-fails judge 2 assess --html /dev/full -- "$SISTER"
    has err 'cannot write'
}

run_tests
