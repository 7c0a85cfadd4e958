/* Writes users' text so that it stays text. Errors stay in ferror(out). */
#ifndef SF_BASE_ESCAPE_H
#define SF_BASE_ESCAPE_H

#include <stddef.h>
#include <stdio.h>

/* For terminals and logs: control characters and bad UTF-8 become \xNN. */
void sf_put_visible(FILE *out, const char *text, size_t length);

/* The same, and fit for an XML or SVG element or attribute. */
void sf_put_xml(FILE *out, const char *text, size_t length);

/* One CSV field: quoted where needed, and never a spreadsheet formula. */
void sf_put_csv(FILE *out, const char *text);

#endif
