/* The course's file system API: FS1920 or SimpleFS on the active disk.
 *
 * Every failure returns -1 and sets errno:
 *   ENODEV       no disk is open, or a file call finds none mounted
 *   ENOENT       the inode is free
 *   EINVAL       an inode out of range, a negative number, a null buffer
 *   EBUSY        the disk is mounted
 *   EROFS        the disk is read-only
 *   EMEDIUMTYPE  the disk is not formatted
 *   EUCLEAN      the disk is damaged
 *   ENOSPC       no inode is free
 *
 * Any thread may make the file calls. fs_format, fs_mount and fs_unmount must
 * not overlap other calls. */
#ifndef LIBFS_FS_H
#define LIBFS_FS_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Prints the superblock and each file on standard output, mounted or not. */
void fs_debug(void);

/* Destroys all content and writes an empty FS1920. Does not mount. Returns 0. */
int fs_format(void);

/* Checks the disk and builds the bitmaps. Returns 0. */
int fs_mount(void);

/* Flushes and unmounts. If the flush fails the disk stays mounted. Returns 0. */
int fs_unmount(void);

/* Makes an empty file in the lowest free inode, and returns that inode. */
int fs_create(void);

/* Frees the inode and its blocks. Returns 0. */
int fs_delete(int inumber);

/* Returns the file's size in bytes. */
int fs_getsize(int inumber);

/* Returns the bytes read: fewer at the end of the file, 0 at or past it. */
int fs_read(int inumber, char *data, int length, int offset);

/* Stores what fits and returns that count, with errno ENOSPC or EFBIG when it
 * is short. A write that starts past the end fills the gap with zeros. */
int fs_write(int inumber, const char *data, int length, int offset);

/* Both write this file's dirty blocks, and leave it usable. They return 0. */
int fs_flush(int inumber);
int fs_close(int inumber);

/* Cuts the file, or extends it with zeros. Returns 0. */
int fs_truncate(int inumber, int size);

/* A sentence about this thread's last failure. */
const char *fs_error(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
