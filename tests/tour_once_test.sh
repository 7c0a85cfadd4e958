# docs/tour.md names functions that exist, in the files that it says, calling each other as it says.
. "$SF_ROOT/tests/support/lib.sh"

TOUR=$SF_ROOT/docs/tour.md

# body FUNCTION FILE: prints its definition, or fails.
body() {
    awk -v name="$1" '
        $0 ~ "^[A-Za-z].*[ *]" name "\\(" { text = ""; inside = 1; opened = 0 }
        inside { text = text $0 "\n" }
        inside && /^\{/ { opened = 1 }
        inside && !opened && /;$/ { inside = 0 }
        inside && /^\}/ { printf "%s", text; found = 1; exit }
        END { exit !found }' "$SF_ROOT/$2" || fail "$1 is not defined in $2"
}

# A line for each call in the listings: its depth, "direct" or "pointer", its name and its file.
calls() {
    awk '/^```/ { fenced = !fenced } fenced && /^ *(-> )?[a-z_0-9]+ +[a-z_0-9\/]+\.c$/ {
        print (match($0, /[^ ]/) - 1) / 2, NF == 3 ? "pointer" : "direct", $(NF - 1), $NF }' "$TOUR"
}

files_to_read() {
    sed -n '/^| layer | files/,/^$/p' "$TOUR" | grep -o '(\.\./[^)]*)' | sed 's/(\.\.\///; s/)//'
}

test_each_function_is_where_the_listings_say_and_is_called_there() {
    local depth how name file count=0
    while read -r depth how name file; do
        body "$name" "$file" >"level$depth"
        if [ "$depth" -gt 0 ] && [ "$how" = direct ]; then
            grep -q "\b$name(" "level$((depth - 1))" || fail "$name is not called where it is shown"
        fi
        count=$((count + 1))
    done < <(calls)
    [ $count -gt 70 ]
}

test_the_functions_in_the_tables_exist() {
    local row name file count=0
    while read -r row; do
        file=$(grep -o '| `[a-z_0-9/]*\.[ch]` |' <<<"$row" | tr -d '|` ')
        for name in $(grep -o '`[a-z0-9]*_[a-z_0-9]*`' <<<"${row%%"$file"*}" | tr -d '`'); do
            body "$name" "$file" >/dev/null
            count=$((count + 1))
        done
    done < <(grep '| `[a-z_0-9/]*\.[ch]` |' "$TOUR")
    [ $count -gt 20 ]
}

test_the_functions_in_the_text_exist() {
    local name
    (cd "$SF_ROOT" && cat $(files_to_read)) >source
    for name in $(grep -v '^|' "$TOUR" | grep -o '`[a-z0-9]*_[a-z_0-9]*`' | tr -d '`' | sort -u); do
        has source "$name("
    done
}

test_the_files_to_read_hold_the_listings_and_stay_short() {
    files_to_read >listed
    equal "$(calls | awk '{ print $4 }' | grep -vxFf listed || true)" ''
    local lines=$(cd "$SF_ROOT" && cat $(files_to_read) | wc -l)
    [ "$lines" -le 2200 ] || fail "the tour's files have $lines lines"
}

run_tests
