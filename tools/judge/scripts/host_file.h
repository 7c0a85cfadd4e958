/* The host files that scripts copy in. A file's name tells its size and all its bytes. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_HOST_FILE_H
#define SF_TOOLS_JUDGE_SCRIPTS_HOST_FILE_H

#include "tools/judge/support/text.h"

#include <stdint.h>

enum content {
    CONTENT_DATA,  /* "data4097": lines of text; but data300 holds every byte value */
    CONTENT_BINARY /* "binary4097": any bytes, with a zero early on and a block of zeros */
};

enum { EVERY_BYTE_SIZE = 300, LARGEST_HOST_FILE = 8 << 20 };

struct host_file {
    uint32_t size;
    enum content content;
};

/* Adds its name to `text`. */
void judge_host_file_name(struct text *text, struct host_file file);
int judge_host_file_parse(const char *name, struct host_file *file);

/* Replaces `bytes` with what it holds. */
void judge_host_file_bytes(struct host_file file, struct text *bytes);

/* Puts it into `directory`. Fails rather than replace a file that holds something else. */
int judge_host_file_write(struct host_file file, const char *directory);

#endif
