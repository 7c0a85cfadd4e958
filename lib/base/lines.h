/* The one reader of text that people typed or saved: scripts, configs, traces.
 *
 * It takes LF, CRLF or CR line ends, a missing last one, and UTF-8 or UTF-16
 * with a byte-order mark (or UTF-16 that starts in ASCII without one), and
 * gives UTF-8. It never waits for more than the line that it returns. */
#ifndef SF_BASE_LINES_H
#define SF_BASE_LINES_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct sf_lines;

/* Returns how many bytes it gave, 0 at the end, or a negative errno. */
typedef ssize_t sf_lines_read_fn(void *source, void *bytes, size_t room);

/* Each returns NULL without memory. The reader does not own `fd`, `text` or `source`. */
struct sf_lines *sf_lines_open(int fd, size_t longest);
struct sf_lines *sf_lines_open_memory(const void *text, size_t size, size_t longest);
struct sf_lines *sf_lines_open_source(sf_lines_read_fn *read_more, void *source, size_t longest);
void sf_lines_close(struct sf_lines *lines);

/* Returns 1 and the next line, without its end, NUL-terminated, and the
 * caller's to change until the next call; or 0 at the end of the input. A line
 * over `longest` bytes gives -E2BIG at once, and is then skipped. A signal gives
 * -EINTR, as does each pause in that skipping. After either error the caller
 * may go on. A line may hold NUL bytes. */
int sf_lines_next(struct sf_lines *lines, char **line, size_t *length);

/* The number of the line last returned or skipped, from 1. */
uint64_t sf_lines_number(const struct sf_lines *lines);

#endif
