# Bash completion, against the real programs.
. "$SF_ROOT/tests/support/lib.sh"
. "$SF_ROOT/completion/sf-1920.bash"

# offers WORD...: what Tab offers at the end of the last word.
offers() {
    COMP_WORDS=("$@")
    COMP_CWORD=$(($# - 1))
    _sf_1920 "$1" "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}" || :
    echo "${COMPREPLY[@]}"
}

test_options_and_their_values() {
    equal "$(offers sf-1920 img --moo)" --mooshak
    equal "$(offers sf-1920 --cache-)" '--cache-policy --cache-blocks'
    equal "$(offers sf-1920 --cache-policy s)" 'sieve s3fifo'
    equal "$(offers sf-1920 --cache-policy = l)" 'lru lfu'
    equal "$(offers sf-1920 -q --vers)" --version
}

test_the_short_options_of_sf_mkfs() {
    need sf-mkfs
    equal "$(offers sf-mkfs -t e)" 'ext2 ext3 ext4'
    equal "$(offers sf-mkfs -e p)" panic
}

test_file_names_are_left_to_bash() {
    equal "$(offers sf-1920 '')" ''
    equal "$(offers sf-1920 -f -)" ''
    equal "$(offers sf-1920 -- --moo)" ''
    complete -p sf-1920 | has - '-o default'
}

test_subcommands() {
    need sf-judge sf-serve
    equal "$(offers sf-judge r)" 'run record'
    equal "$(offers sf-judge hunt --ru)" --runs
    equal "$(offers sf-serve f)" files
    equal "$(offers sf-serve disk --sector)" --sector-size
}

test_every_program_is_covered() {
    local program
    for program in "$SF_BIN"/sf-*; do
        [ -x "$program" ] || continue # a package
        complete -p "${program##*/}" >/dev/null
        equal "$(offers "$program" --hel)" --help
    done
}

run_tests
