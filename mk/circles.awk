# Finds circles among the entries of each directory, from the facts that circles.sh gathers.
#
# NAME.c and NAME.h are one entry, and a subdirectory is another. A use of one file by another
# is charged to the two entries where their paths part, so one search covers files and directories.

function stem(path) {
    sub(/\.[cho]:?$/, "", path)
    return path
}

function add_edge(from, to, reason) {
    if (from == to || (from, to) in why)
        return
    why[from, to] = reason
    if (!(from in degree))
        entries[++count] = from
    edge[from, ++degree[from]] = to
}

# The entry on the way to `path` in the deepest directory that also holds `other`.
function entry(path, other,    own, others, depth, level, name) {
    depth = split(path, own, "/")
    split(other, others, "/")
    for (level = 1; level < depth && own[level] == others[level]; level++)
        name = name own[level] "/"
    return level < depth ? name own[level] "/" : stem(path)
}

function use(user, used, reason) {
    add_edge(entry(user, used), entry(used, user), reason)
}

# A header with no NAME.c holds shared types. It may build on NAME.h and yet serve NAME.c.
function note_include(user, header,    reason) {
    reason = user " includes " header
    if (user ~ /\.h$/)
        add_edge(user, header, reason)
    if ((stem(user) ".c") in is_file || entry(user, header) != stem(user) ||
        entry(header, user) != stem(header))
        use(user, header, reason)
}

# The shortest circle through `start` that avoids those already reported, as lines of text.
function circle(start,    queue, parent, head, tail, at, i, to, text) {
    queue[tail = 1] = start
    for (head = 1; head <= tail; head++) {
        at = queue[head]
        for (i = 1; (at in degree) && i <= degree[at]; i++) {
            to = edge[at, i]
            if ((at, to) in reported)
                continue
            if (to == start) {
                for (;; at = parent[to = at]) {
                    reported[at, to]
                    text = "    " why[at, to] "\n" text
                    if (at == start)
                        return text
                }
            }
            if (!(to in parent)) {
                parent[to] = at
                queue[++tail] = to
            }
        }
    }
    return ""
}

function is_wanted(text,    words, i) {
    for (i = split(only, words, " "); i > 0; i--)
        if (index(text, words[i]))
            return 1
    return only == ""
}

# The library is one program, and so are the shell and each directory under tools/.
function program(path,    parts) {
    split(path, parts, "/")
    return parts[1] == "tools" ? parts[2] : stem(parts[1]) == "shell" ? "shell" : ""
}

$1 == "file" { is_file[$2]; next }
$1 == "include" {
    header = ($3 in is_file) ? $3 : "lib/" $3
    if (header in is_file)
        note_include($2, header)
    next
}
$3 == "U" { caller[++calls] = stem($1) ".c"; callee[calls] = $2; next }
{ anywhere[$2] = in_program[program($1), $2] = stem($1) ".c" }

END {
    for (n = 1; n <= calls; n++) {
        name = callee[n]
        key = program(caller[n]) SUBSEP name
        if (key in in_program)
            use(caller[n], in_program[key], caller[n] " uses " name " of " in_program[key])
        else if (name in anywhere)
            use(caller[n], anywhere[name], caller[n] " uses " name " of " anywhere[name])
    }
    for (n = 1; n <= count; n++) {
        while ((text = circle(entries[n])) != "") {
            if (is_wanted(text)) {
                printf "a circle through %s:\n%s", entries[n], text
                status = 1
            }
        }
    }
    exit status
}
