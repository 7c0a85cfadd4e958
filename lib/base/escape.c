#include "base/escape.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static bool is_printable(uint32_t code)
{
    const bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    const bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return !control && !reorders && !surrogate && (code & 0xfffe) != 0xfffe && code <= 0x10ffff;
}

/* The length of the printable UTF-8 character that starts here, or 0. */
static size_t printable_length(const char *text, size_t left)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = (uint8_t)text[0];
    if (lead < 0x80)
        return is_printable(lead);
    const size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead >= 0xf8 || length > left)
        return 0;
    uint32_t code = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | ((uint8_t)text[i] & 0x3fU);
    }
    return code >= smallest[length] && is_printable(code) ? length : 0;
}

/* Each of `special` is written as the matching one of `instead`. */
static void put_escaped(FILE *out, const char *text, size_t length, const char *special,
                        const char *const *instead)
{
    for (size_t at = 0; at < length;) {
        const size_t run = printable_length(text + at, length - at);
        const char *match = run == 1 ? strchr(special, text[at]) : NULL;
        if (match && instead)
            fputs(instead[match - special], out);
        else if (run)
            fwrite(text + at, 1, run, out);
        else
            fprintf(out, "\\x%02x", (uint8_t)text[at]);
        at += run ? run : 1;
    }
}

void sf_put_visible(FILE *out, const char *text, size_t length)
{
    put_escaped(out, text, length, "", NULL);
}

void sf_put_xml(FILE *out, const char *text, size_t length)
{
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    put_escaped(out, text, length, "&<>\"'", entities);
}

void sf_put_csv(FILE *out, const char *text)
{
    static const char *const doubled[] = {"\"\""};
    const bool quoted = strpbrk(text, ",;\"") != NULL;
    const char first = text[strspn(text, " ")];
    if (quoted)
        fputc('"', out);
    if (first && strchr("=+-@", first))
        fputc('\'', out);
    put_escaped(out, text, strlen(text), "\"", doubled);
    if (quoted)
        fputc('"', out);
}
