#include "tools/page/page.h"

#include "base/escape.h"

#include <stdlib.h>
#include <string.h>

extern const char tools_page_page_css[];

typedef void put_fn(FILE *out, const char *text, size_t length);

static void put_keeping_layout(FILE *out, const char *text, size_t length, put_fn *put)
{
    size_t start = 0;
    for (size_t at = 0; at < length; at++) {
        if (text[at] != '\n' && text[at] != '\t')
            continue;
        put(out, text + start, at - start);
        fputc(text[at], out);
        start = at + 1;
    }
    if (start < length)
        put(out, text + start, length - start);
}

void page_put_text(FILE *out, const char *text, size_t length)
{
    put_keeping_layout(out, text, length, sf_put_xml);
}

void page_put_json_string(FILE *out, const char *text, size_t length)
{
    char *visible = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&visible, &size);
    if (memory)
        put_keeping_layout(memory, text, length, sf_put_visible);
    const char *next = memory && fclose(memory) == 0 && visible ? visible : "(out of memory)";

    fputc('"', out);
    for (; *next; next++) {
        if (*next == '\n')
            fputs("\\n", out);
        else if (strchr("\"\\\t<", *next)) /* '<' could end the script element */
            fprintf(out, "\\u%04x", (unsigned)*next);
        else
            fputc(*next, out);
    }
    fputc('"', out);
    free(visible);
}

void page_begin(FILE *out, const char *title, const char *style)
{
    fputs("<!DOCTYPE html>\n"
          "<html lang=\"en\">\n"
          "<head>\n"
          "<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
          "<title>",
          out);
    sf_put_xml(out, title, strlen(title));
    fprintf(out, "</title>\n<style>\n%s%s</style>\n</head>\n<body>\n", tools_page_page_css, style);
}

void page_begin_data(FILE *out)
{
    fputs("<script type=\"application/json\" id=\"data\">", out);
}

void page_end_data(FILE *out)
{
    fputs("</script>\n", out);
}

void page_end(FILE *out, const char *script)
{
    if (script)
        fprintf(out, "<script>\n%s</script>\n", script);
    fputs("</body>\n</html>\n", out);
}
