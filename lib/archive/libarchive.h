/* The part of libarchive that we call, loaded on first use. */
#ifndef SF_ARCHIVE_LIBARCHIVE_H
#define SF_ARCHIVE_LIBARCHIVE_H

#include "archive/entry.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>

/* clang-format off */
#define SF_EACH_ARCHIVE_FUNCTION(X)                                                                \
    X(error_string)                                                                                \
    X(read_new) X(read_free) X(read_support_filter_all) X(read_support_format_tar) X(read_open2)   \
    X(read_next_header) X(read_data_block)                                                         \
    X(write_new) X(write_free) X(write_close) X(write_set_format_pax)                              \
    X(write_add_filter_by_name) X(write_set_options) X(write_set_bytes_in_last_block)              \
    X(write_open) X(write_header) X(write_data)                                                    \
    X(entry_new) X(entry_free) X(entry_stat) X(entry_copy_stat) X(entry_uid) X(entry_gid)          \
    X(entry_pathname) X(entry_copy_pathname) X(entry_hardlink) X(entry_copy_hardlink)              \
    X(entry_symlink) X(entry_copy_symlink) X(entry_atime_is_set) X(entry_unset_atime)              \
    X(entry_unset_ctime) X(entry_set_size) X(entry_sparse_reset) X(entry_sparse_next)              \
    X(entry_sparse_add_entry) X(entry_xattr_reset) X(entry_xattr_next) X(entry_xattr_add_entry)    \
    X(entry_acl_reset) X(entry_acl_next) X(entry_acl_add_entry)
/* clang-format on */

/* archive_read_new is sf_libarchive.read_new, and so on. */
#define SF_ARCHIVE_POINTER(name) __typeof__(archive_##name) *(name);
extern struct sf_libarchive {
    SF_EACH_ARCHIVE_FUNCTION(SF_ARCHIVE_POINTER)
    __typeof__(archive_errno) *error_number;
} sf_libarchive;

/* libarchive converts names through the thread's locale, so we choose that:
 * `begin` loads the library and switches to `locale`, and `end` switches back. */
int sf_libarchive_begin(const char *locale, locale_t *before);
void sf_libarchive_end(locale_t before);

/* Starts a failure with what `archive` says went wrong. */
int sf_libarchive_fail(struct archive *archive);

/* Adds a member's attributes and ACLs to `list`, and mends the mode in `entry`. */
int sf_tar_get_xattrs(struct archive_entry *member, struct sf_copy *copy, struct sf_entry *entry,
                      struct sf_xattr **list);
int sf_tar_set_xattrs(struct archive_entry *member, const struct sf_xattr *list);

#endif
