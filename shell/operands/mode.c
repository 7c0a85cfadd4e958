#include "shell/operands/mode.h"

#include "base/error.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { OCTAL = 8 };

struct letter {
    char letter;
    mode_t bits;
};

static const struct letter WHO[] = {
    {'u', S_IRWXU | S_ISUID},
    {'g', S_IRWXG | S_ISGID},
    {'o', S_IRWXO | S_ISVTX},
    {'a', ALLPERMS},
    {0},
};

static const struct letter WHAT[] = {
    {'r', S_IRUSR | S_IRGRP | S_IROTH},
    {'w', S_IWUSR | S_IWGRP | S_IWOTH},
    {'x', S_IXUSR | S_IXGRP | S_IXOTH},
    {'s', S_ISUID | S_ISGID},
    {'t', S_ISVTX},
    {0},
};

/* Moves past a run of these letters, and returns their bits. */
static mode_t take_letters(const char **text, const struct letter *letters)
{
    for (mode_t bits = 0;; ++*text) {
        const struct letter *match = letters;
        while (match->letter && match->letter != **text)
            match++;
        if (!match->letter)
            return bits;
        bits |= match->bits;
    }
}

static bool is_operator(char c)
{
    return c == '+' || c == '-' || c == '=';
}

static bool apply_clauses(const char *text, mode_t *mode)
{
    do {
        const mode_t named = take_letters(&text, WHO);
        const mode_t who = named ? named : ALLPERMS;
        if (!is_operator(*text))
            return false;
        while (is_operator(*text)) {
            const char action = *text++;
            const mode_t bits = take_letters(&text, WHAT) & who;
            *mode &= ~(action == '=' ? who : bits);
            *mode |= action == '-' ? 0 : bits;
        }
    } while (*text++ == ',');
    return text[-1] == '\0';
}

static bool apply_octal(const char *text, mode_t *mode)
{
    const unsigned long bits = strtoul(text, NULL, OCTAL);
    if (!*text || text[strspn(text, "01234567")] || bits > ALLPERMS)
        return false;
    *mode = (mode_t)bits;
    return true;
}

int mode_apply(const char *text, mode_t *mode)
{
    *mode &= ALLPERMS;
    if (apply_octal(text, mode) || apply_clauses(text, mode))
        return 0;
    return sf_fail(EINVAL, "'%.40s' is not a mode, such as 644 or u+x,go-w", text);
}
