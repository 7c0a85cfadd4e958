/* Host paths that came from an untrusted source, kept beneath one directory.
 *
 * A path is taken as relative to that directory, even if it starts with a slash.
 * ".." is refused with EINVAL, and no symlink is followed. */
#ifndef SF_BASE_BENEATH_H
#define SF_BASE_BENEATH_H

/* Makes a directory that the user named, as `mkdir -p` does, and returns it open. */
int sf_open_top_directory(const char *path);

/* Returns a new, empty file under `top`, open for writing, making its directories.
 * What had that name is unlinked, so that nothing is written through a link. */
int sf_create_beneath(int top, const char *path, unsigned mode);

#endif
