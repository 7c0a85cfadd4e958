/* ---- File servers ---- */

/* Mounts what a 9P2000.L server exports, at 9p://HOST:PORT or
 * 9p+unix:///PATH, either with ?aname=NAME. sf_unmount ends the connection.
 * Of `options`, which may be NULL, "timeout" and "read-only" apply. */
int sf_connect(const char *address, const struct sf_options *options, struct sf_volume **volume);

/* ---- A client of the store in RAM, which `sf-serve files` keeps ----
 *
 * Files are named by absolute path; a relative one is taken from the working
 * directory. These conditions each have an errno of their own:
 *
 *     ENOENT    no such file, or no longer      EEXIST   exists
 *     EBADF     not open                        ENOLCK   not locked
 *     EALREADY  already open                    EDEADLK  already yours
 *     EFBIG     could never fit                 EBUSY    locked by another */

struct sf_client;

/* `address` is as for sf_connect, or a socket's path, or HOST:PORT. */
int sf_client_connect(const char *address, const struct sf_options *options,
                      struct sf_client **client);

/* Ends its locks, and loses the evicted files that it has not taken. Takes NULL. */
void sf_client_disconnect(struct sf_client *client);

#define SF_CLIENT_CREATE 1 /* make the file, and lock it; it lasts once written or closed */
#define SF_CLIENT_LOCK 2   /* first lock it, waiting as sf_client_lock does */

int sf_client_open(struct sf_client *client, const char *path, int flags);

/* A lock outlasts this. The file is closed even when an error is returned. */
int sf_client_close(struct sf_client *client, const char *path);

/* One whole version of an open file, in memory that the caller frees. */
int sf_client_read(struct sf_client *client, const char *path, void **data, size_t *size);

/* These replace, or add to, an open file's contents: all of `data` or none.
 * Either may evict other files, as may closing one that is new. */
int sf_client_upload(struct sf_client *client, const char *path, const void *data, size_t size);
int sf_client_append(struct sf_client *client, const char *path, const void *data, size_t size);

/* Waits its turn without a time limit, or until a signal gives EINTR. */
int sf_client_lock(struct sf_client *client, const char *path);
int sf_client_unlock(struct sf_client *client, const char *path);

/* Needs the lock. It also closes the file. */
int sf_client_remove(struct sf_client *client, const char *path);

/* Gets one file. `path` is absolute and has no "." or "..". Returns 0, or a
 * negative errno with which the call that is giving files then ends. */
typedef int sf_client_file_fn(void *context, const char *path, const void *data, size_t size);

/* Reads any `count` files, or with 0 all, but for those that others have
 * locked. Returns how many it gave to `receive`. */
int sf_client_read_many(struct sf_client *client, size_t count, sf_client_file_fn *receive,
                        void *context);

/* Gives to `receive`, or with NULL drops, the files that this client's writes
 * have evicted, and returns how many. The server keeps few, so call it after
 * each write. A file that `receive` refuses stays there. */
int sf_client_take_evicted(struct sf_client *client, sf_client_file_fn *receive, void *context);
