# Bash completion for sf-1920, sf-judge, sf-cachesim, sf-mkfs, sf-mount, sf-serve and sf-client.
# It reads each program's --help, so it always offers what that program takes.
# shellcheck shell=bash

# Prints the words that may follow the program's name in its usage lines.
_sf_1920_subcommands() {
    sed -nE "s/^(Usage:| +(or:)?) +$1 ([a-z][a-z|]*)( .*|$)/\3/p" | tr '|' '\n'
}

# Prints each option, short or long, and then the name of its value if it has one.
_sf_1920_options() {
    sed -nE -e 's/^  (-[^-]), (--[a-z0-9-]+)( [A-Z][^ ]*)?( .*|$)/\1\3\n\2\3/p' -e t \
        -e 's/^ {2,6}(-[^- ]|--[a-z0-9-]+)( [A-Z][^ ]*)?(  .*| [a-z].*|$)/\1\2/p'
}

# _sf_1920_choices OPTION PROGRAM: prints the values that it takes, where they are few.
_sf_1920_choices() {
    case $2:$1 in
    sf-mkfs:-t) echo ext2 ext3 ext4 ;;
    sf-mkfs:-b) echo 1024 2048 4096 ;;
    sf-mkfs:-T) echo floppy small default big huge news largefile largefile4 ;;
    sf-mkfs:-e) echo continue remount-ro panic ;;
    sf-cachesim:--format) echo oracleGeneral vscsi msr blkparse fio table numbers sf-1920 ;;
    sf-judge:--by) echo behaviour transcript ;;
    *:--cache-policy) echo random fifo lru mru clock lfu sieve s3fifo ;;
    *:--policy) echo random fifo lru mru clock lfu sieve s3fifo opt ;;
    *:--block-size) echo 1024 2048 4096 ;;
    *:--format) echo fs1920 simplefs simplefs6 ext2 ext3 ext4 messages ;;
    *:--auth) echo munge ;;
    esac
}

# With no reply, bash offers file names.
_sf_1920() {
    local program=${1/#\~\//$HOME/} word=$2 previous=$3 help subcommands options offers=
    # Bash splits --option=value into three words.
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $word == = ]] && word=
    COMPREPLY=()
    [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *" -- "* ]] && return

    help=$("$program" --help 2>/dev/null) || return
    subcommands=$(_sf_1920_subcommands "${program##*/}" <<<"$help")
    if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]:- }" <<<"$subcommands"; then
        help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null)
    fi
    options=$(_sf_1920_options <<<"$help")

    if [[ $previous == -* && $'\n'$options == *$'\n'"$previous "* ]]; then
        offers=$(_sf_1920_choices "$previous" "${program##*/}")
    elif [[ $word == -* ]]; then
        offers=$(cut -d' ' -f1 <<<"$options")
    elif ((COMP_CWORD == 1)); then
        offers=$subcommands
    fi
    mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$word")
}

complete -o default -F _sf_1920 sf-1920 sf-judge sf-cachesim sf-mkfs sf-mount sf-serve sf-client
