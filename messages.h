/* The block message store, on the active disk or through a mount point.
 *
 * Every failure returns -1 and sets errno:
 *   ENODEV       no disk is open, or no store is mounted or attached
 *   ENODATA      that offset holds no valid message
 *   ENOMEM       the store is full
 *   EINVAL       a message that is too long, a null buffer
 *   EBUSY        the disk is mounted, or the store is in use
 *   EROFS        the disk is read-only
 *   EMEDIUMTYPE  the disk or the directory holds no store
 *   EUCLEAN      the store is damaged
 *
 * Any thread may make any call at any time, except during disk_init and
 * disk_close. Mounting loads liburcu. */
#ifndef LIBFS_MESSAGES_H
#define LIBFS_MESSAGES_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define MESSAGE_MAX_SIZE 4084

/* Destroys all content and writes an empty store. Does not mount. Returns 0. */
int messages_format(void);

/* Checks the store, and finishes what a crash left undone. Returns 0. */
int messages_mount(void);

/* Uses the store that sf-mount serves at `directory`, with no disk. Returns 0. */
int messages_attach(const char *directory);

/* Ends a mount or an attachment. Refused while the-file is open, or another
 * thread is putting or invalidating; a get_data is let finish. Returns 0. */
int messages_unmount(void);

/* Stores a message, all or nothing, and returns its offset. */
int put_data(const char *source, size_t size);

/* Copies up to `size` bytes of a message, and returns how many. Adds no NUL. */
int get_data(int offset, char *destination, size_t size);

/* Removes a message, whose offset is the next to be reused. Returns 0. */
int invalidate_data(int offset);

/* A sentence about this thread's last failure. */
const char *messages_error(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
