#include "tools/judge/scripts/host_file.h"

#include "base/number.h"
#include "base/random.h"
#include "base/util.h"
#include "libfs.h"
#include "tools/judge/support/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE = 64, FIRST_ZERO = 10 };

static const char *const PREFIXES[] = {[CONTENT_DATA] = "data", [CONTENT_BINARY] = "binary"};

void judge_host_file_name(struct text *text, struct host_file file)
{
    judge_text_print(text, "%s%u", PREFIXES[file.content], file.size);
}

int judge_host_file_parse(const char *name, struct host_file *file)
{
    for (size_t i = 0; i < SF_LENGTH(PREFIXES); i++) {
        if (strncmp(name, PREFIXES[i], strlen(PREFIXES[i])) != 0)
            continue;
        uint64_t size = 0;
        const int err = sf_parse_number(name + strlen(PREFIXES[i]), LARGEST_HOST_FILE, &size);
        *file = (struct host_file){(uint32_t)size, (enum content)i};
        return err;
    }
    return sf_fail(EINVAL, "'%s' is no host file: write its size, as in data100 or binary100",
                   name);
}

/* Each line names its file and offset, so a misplaced byte tells where it came from.
 * The filling varies, so that a shifted one shows at all. */
static void make_text_line(char line[LINE], uint32_t size, size_t offset, uint64_t *random)
{
    size_t used = size > LINE ? (size_t)snprintf(line, LINE, "data%u at %zu ", size, offset) : 0;
    for (; used < LINE; used++)
        line[used] = (char)('a' + sf_random_below(random, 26));
    line[LINE - 1] = '\n';
}

static void make_binary_line(char line[LINE], size_t offset, uint64_t *random)
{
    for (size_t i = 0; i < LINE; i++, offset++) {
        if (offset == FIRST_ZERO || offset / SF_BLOCK_SIZE == 1)
            line[i] = '\0';
        else
            line[i] = (char)(sf_random(random) | (offset < LINE));
    }
}

void judge_host_file_bytes(struct host_file file, struct text *bytes)
{
    uint64_t random = file.size;
    judge_text_clear(bytes);
    while (bytes->length < file.size) {
        char line[LINE];
        if (file.content == CONTENT_BINARY)
            make_binary_line(line, bytes->length, &random);
        else if (file.size != EVERY_BYTE_SIZE)
            make_text_line(line, file.size, bytes->length, &random);
        else
            for (size_t i = 0; i < LINE; i++)
                line[i] = (char)(bytes->length + i);
        judge_text_add(bytes, line, sf_min(LINE, file.size - bytes->length));
    }
}

int judge_host_file_write(struct host_file file, const char *directory)
{
    struct text path = {0};
    struct text bytes = {0};
    struct text there = {0};
    judge_text_print(&path, "%s/", directory);
    judge_host_file_name(&path, file);
    judge_host_file_bytes(file, &bytes);

    int err = judge_read_file(path.bytes, &there);
    if (err == -ENOENT)
        err = judge_write_file(path.bytes, &bytes);
    else if (!err && !judge_text_equal(&there, &bytes))
        err = sf_fail(EEXIST, "%s is in the way; --save another suite", path.bytes);
    judge_text_free(&there);
    judge_text_free(&bytes);
    judge_text_free(&path);
    return err;
}
