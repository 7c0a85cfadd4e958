/* Writes a web page that is one file, and loads nothing else.
 *
 * Call page_begin, write the body and any data, then call page_end. Errors
 * stay in ferror(out). */
#ifndef SF_TOOLS_PAGE_PAGE_H
#define SF_TOOLS_PAGE_PAGE_H

#include <stddef.h>
#include <stdio.h>

/* Writes up to <body>. `style` follows the shared page.css. */
void page_begin(FILE *out, const char *title, const char *style);

/* `script` may be NULL. It runs once the body has been read. */
void page_end(FILE *out, const char *script);

/* Between these two goes one JSON value, which the script finds as the text of
 * the element with the id "data". */
void page_begin_data(FILE *out);
void page_end_data(FILE *out);

/* Both keep a user's text as text. Newlines and tabs stay; other control
 * characters and bad UTF-8 are shown as \xNN. The first is for an element or a
 * quoted attribute. The second writes a JSON string, with its quotes. */
void page_put_text(FILE *out, const char *text, size_t length);
void page_put_json_string(FILE *out, const char *text, size_t length);

#endif
