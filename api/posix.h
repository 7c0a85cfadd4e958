/* ---- Named files, in the shape of POSIX and with its errno values ----
 *
 * They work on every format. On FS1920 and SimpleFS there is one folder, and a
 * file's name is its inode number. Modes are taken as given: there is no umask. */

/* A working directory and an identity, for which permissions are enforced. */
struct sf_context;
struct sf_file;
struct timespec;

/* Starts in the root, as user 0 (on a server, as the connection's user). */
int sf_context_new(struct sf_volume *volume, struct sf_context **context);
void sf_context_free(struct sf_context *context);

/* Acts from now on as this user, with `ngroups` further groups. */
int sf_become(struct sf_context *context, uid_t uid, gid_t gid, const gid_t *groups,
              size_t ngroups);

int sf_chdir(struct sf_context *context, const char *path);
int sf_getcwd(struct sf_context *context, char *path, size_t size);

int sf_stat(struct sf_context *context, const char *path, struct stat *info);
int sf_lstat(struct sf_context *context, const char *path, struct stat *info);
int sf_access(struct sf_context *context, const char *path, int mode);
int sf_mkdir(struct sf_context *context, const char *path, mode_t mode);
int sf_mknod(struct sf_context *context, const char *path, mode_t mode, dev_t device);
int sf_symlink(struct sf_context *context, const char *target, const char *path);
int sf_link(struct sf_context *context, const char *existing, const char *path);
int sf_unlink(struct sf_context *context, const char *path);
int sf_rmdir(struct sf_context *context, const char *path);
int sf_rename(struct sf_context *context, const char *from, const char *to);
int sf_truncate(struct sf_context *context, const char *path, uint64_t size);
int sf_chmod(struct sf_context *context, const char *path, mode_t mode);

/* Returns the target's length. As in POSIX, no NUL is added. */
ssize_t sf_readlink(struct sf_context *context, const char *path, char *target, size_t size);

/* In the calls that take it, a last symlink is itself the subject. */
#define SF_NOFOLLOW 1

/* (uid_t)-1 or (gid_t)-1 leaves that one as it is. */
int sf_chown(struct sf_context *context, const char *path, uid_t uid, gid_t gid, int flags);

/* `times` is NULL for now, or access then modification, as utimensat has them. */
int sf_utimens(struct sf_context *context, const char *path, const struct timespec *times,
               int flags);

/* Extended attributes, as Linux has them. None follows a last symlink. */
ssize_t sf_getxattr(struct sf_context *context, const char *path, const char *name, void *value,
                    size_t size);
ssize_t sf_listxattr(struct sf_context *context, const char *path, char *names, size_t size);
int sf_setxattr(struct sf_context *context, const char *path, const char *name, const void *value,
                size_t size, int flags);
int sf_removexattr(struct sf_context *context, const char *path, const char *name);

/* `flags` are those of open(2). A file that is removed lives until its close. */
int sf_open(struct sf_context *context, const char *path, int flags, mode_t mode,
            struct sf_file **file);

/* Frees the file, even when it returns a write error. */
int sf_close(struct sf_file *file);

/* A short write is followed by the error, when the rest is tried. */
ssize_t sf_read(struct sf_file *file, void *data, size_t length);
ssize_t sf_write(struct sf_file *file, const void *data, size_t length);
ssize_t sf_pread(struct sf_file *file, void *data, size_t length, uint64_t offset);
ssize_t sf_pwrite(struct sf_file *file, const void *data, size_t length, uint64_t offset);

/* `whence` may also be SEEK_DATA or SEEK_HOLE. Returns the new offset. */
int64_t sf_lseek(struct sf_file *file, int64_t offset, int whence);
int sf_fstat(struct sf_file *file, struct stat *info);
int sf_ftruncate(struct sf_file *file, uint64_t size);
int sf_fsync(struct sf_file *file);

/* Waits for an advisory lock on the whole file: LOCK_SH, LOCK_EX or LOCK_UN. */
int sf_flock(struct sf_file *file, int operation);

/* Gives the next name in an open folder, "." and ".." aside, and returns 1; or
 * 0 at the end. The name lasts until the next call on `folder`. Entries may be
 * removed meanwhile. */
int sf_readdir(struct sf_file *folder, const char **name);
