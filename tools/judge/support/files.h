/* Whole files and whole directories on the host. Errors name the path. */
#ifndef SF_TOOLS_JUDGE_SUPPORT_FILES_H
#define SF_TOOLS_JUDGE_SUPPORT_FILES_H

#include "tools/judge/support/text.h"

#include <stdbool.h>

enum { LARGEST_SUITE_FILE = 256 << 20 };

/* Whether an absolute path is the directory, or is under it, by their spelling alone. */
bool judge_is_within(const char *path, const char *directory);

/* Both follow links. */
bool judge_is_file(const char *path);
bool judge_is_directory(const char *path);

/* Replaces `text` with a regular file of at most LARGEST_SUITE_FILE bytes. */
int judge_read_file(const char *path, struct text *text);

/* Replaces `text` with the first `most` bytes of a file that a program left behind. Returns
 * false unless it is a readable, regular file, and no link. */
bool judge_read_untrusted(const char *path, size_t most, struct text *text);

/* Replaces the file in one step, so that a failure leaves the old one. */
int judge_write_file(const char *path, const struct text *text);

/* Succeeds too if the directory is there. */
int judge_make_directory(const char *path);

enum copy_kind {
    COPY_DATA,   /* follows links, so that no program writes through one */
    COPY_SOURCES /* keeps links, and dates compiled files so that make redoes them */
};

/* Copies into the new directory `to`. Devices, pipes and sockets are left out. */
int judge_copy_directory(const char *from, const char *to, enum copy_kind kind);

/* Removes whatever a program left at `path`, however deep or unreadable. It
 * never follows a link. Succeeds too if nothing is there. */
int judge_remove(const char *path);

#endif
