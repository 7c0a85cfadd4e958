# What the tests of import and export share.
. "$SF_ROOT/tests/support/lib.sh"

is_root() { [ "$(id -u)" = 0 ]; }
in_image() { sf-1920 -q -e -m -c "$2" "$1"; }
ask() { debugfs -R "$2" "$1" 2>/dev/null; }

# as_user COMMAND...: without root, in this directory.
as_user() {
    is_root || { "$@"; return; }
    need setpriv
    [ -e sf-1920 ] || cp "$SF_BIN/sf-1920" .
    chmod 777 .
    PATH=$PWD:$PATH setpriv --reuid 4321 --regid 4321 --clear-groups "$@"
}

# describe DIRECTORY: all that a copy must keep, as text.
describe() {
    (
        cd "$1"
        find . -name lost+found -prune -o -type d -printf '%p %M %U:%G %T@\0' \
            -o -printf '%p %M %U:%G %T@ %n %s %l\0' | sort -z | tr '\0' '\n'
        find . -type f -size -2M -print0 | sort -z | xargs -0 cksum
        find . \( -type b -o -type c \) -print0 | sort -z | xargs -0r stat -c '%n %t %T'
        find . -print0 | sort -z | xargs -0 getfattr -h -d -m '^(user|system|trusted|security.capability)' -e hex
    )
}
