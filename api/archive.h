/* ---- Importing and exporting trees ----
 *
 * Both keep modes, owners, times, links, holes, devices and attributes, as far
 * as the user may, and replace files of the same name. Neither follows a symlink
 * within the tree. A failure leaves what had been copied by then. */

struct sf_context;

/* Hears of the file at hand, and of the bytes copied so far. `skipped` is NULL,
 * or a sentence about something that was left out. A negative errno ends the
 * copy with that error. */
typedef int sf_watch_fn(void *watcher, const char *path, uint64_t bytes, const char *skipped);

/* Copies a host folder or tar archive ("-" is standard input) into `folder`,
 * which is made if it is missing. `args` is NULL, or words ended by NULL:
 * "--owner", "UID:GID" and "--devtable", "FILE". `watch` may be NULL. */
int sf_import(struct sf_context *context, const char *source, const char *folder,
              const char *const *args, sf_watch_fn *watch, void *watcher);

/* Copies `folder` to a host folder, or to a tar archive if `destination` is
 * named like one ("-" is standard output). Nothing is written outside it. */
int sf_export(struct sf_context *context, const char *folder, const char *destination,
              sf_watch_fn *watch, void *watcher);
