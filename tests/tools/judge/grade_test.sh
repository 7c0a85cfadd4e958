# sf-judge grade, on a class with every kind of submission.
. "$SF_ROOT/tests/tools/judge/lib.sh"

# submit NAME SCRIPT
submit() {
    mkdir -p "class/$1"
    printf '#!/bin/sh\n%s\n' "$2" >"class/$1/main.sh"
    printf 'prog: main.sh\n\tinstall main.sh prog\n' >"class/$1/Makefile"
}

set_up() {
    need make
    add_case suite/one '1\n' '1\n'
    add_case suite/two '2\n' '2\n'
    submit 'good one' cat
}

test_a_class() {
    set_up
    submit 'half, "right"' 'echo 1'
    submit =crash 'kill -SEGV $$'
    submit flood 'cat; yes "" >&2'
    submit broken cat
    printf 'prog:\n\t@echo "fs.c:3: error: oops" >&2; false\n' >class/broken/Makefile
    submit nothing cat
    echo 'all:' >class/nothing/Makefile
    submit stale cat
    cp /bin/true class/stale/prog
    touch -d tomorrow class/stale/prog
    touch class/late.zip
    find class | sort >before

    cd class
    TMPDIR=$PWD/.. sf-judge grade ../suite 'good one/' 'half, "right"' =crash flood broken nothing \
        stale late.zip --build make --time-limit 120 -o ../marks.csv -- ./prog >../out
    cd ..
    local failed='0,2,Compile Time Error,Compile Time Error,Compile Time Error'
    local flooded='0,2,Output Limit Exceeded,Output Limit Exceeded,Output Limit Exceeded'
    diff - marks.csv <<END
submission,accepted,cases,verdict,one,two,detail
good one,2,2,Accepted,Accepted,Accepted,
"half, ""right""",1,2,Wrong Answer,Accepted,Wrong Answer,"two: line 1 of the output differs; expected: ""2""; actual: ""1"""
'=crash,0,2,Runtime Error,Runtime Error,Runtime Error,one: ended by signal 11 (Segmentation fault)
flood,$flooded,one: printed more than 16 MiB
broken,$failed,"exit status 2, not 0; stderr: fs.c:3: error: oops"
nothing,$failed,the build left no ./prog
stale,2,2,Accepted,Accepted,Accepted,
late.zip,$failed,late.zip: Not a directory
END
    has out '2 of 8 submissions accepted; 1 Wrong Answer'
    find class | sort | diff before -
}

test_a_program_on_path_earns_no_marks() {
    set_up
    judge 0 grade suite class/* --build true -- cat
    has out 'the build left no cat'
    judge 0 grade suite class/* -- sh ./main.sh
    has out 'good one,2,2,Accepted'
    judge 0 grade suite class/* --build make -- prog
    has out 'good one,2,2,Accepted'
}

test_the_linkers_own_reason_is_given() {
    set_up
    judge 0 grade suite class/* --build 'echo "int main() {}" | cc -x c - -labsent' -- ./prog
    has out 'cannot find -labsent'
}

test_a_build_has_limits() {
    set_up
    judge 0 grade suite class/* --build 'sleep 600' --build-time-limit 0.1 -- ./prog
    has out 'Compile Time Error,still running after 0.1 s'
    mkdir -p "class/good one/$(seq -s / 65)"
    judge 0 grade suite class/* --build make -- ./prog
    has out 'Compile Time Error,directories nest more than 64 deep'
}

test_mistakes() {
    set_up
    judge 2 grade suite class/* class/absent --build make -- ./prog
    has err 'class/absent: No such file'
    judge 2 grade suite class/* --build make -o /dev/full -- ./prog
    has err 'cannot write'
}

test_the_sandbox_confines_builds_too() {
    need_sandbox
    set_up
    submit peek 'read -r n; [ "$n" = 1 ] && cat "${0%/*}/one" || cat "${0%/*}/two"'
    ln -s "$PWD/suite/one/output" class/peek/one
    printf '\t-cp %s two\n' "$PWD/suite/two/output" >>class/peek/Makefile
    judge 0 grade suite class/* --build make -- ./prog
    has out 'peek,2,2'
    judge 0 grade suite class/* --build make --sandbox -- ./prog
    has out 'good one,2,2'
    has out 'peek,0,2,Runtime Error'
}

run_tests
