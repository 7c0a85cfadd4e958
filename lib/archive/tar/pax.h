/* Extended headers: records of the form "LENGTH KEYWORD=VALUE\n". */
#ifndef SF_ARCHIVE_TAR_PAX_H
#define SF_ARCHIVE_TAR_PAX_H

#include "archive/entry.h"
#include "archive/sparse.h"

enum { SF_PAX_MAX_SIZE = 8 << 20 };

enum sf_pax_key {
    SF_PAX_PATH,
    SF_PAX_LINK,
    SF_PAX_SIZE,
    SF_PAX_UID,
    SF_PAX_GID,
    SF_PAX_MTIME,
    SF_PAX_ATIME,
    SF_PAX_MAJOR,
    SF_PAX_MINOR,
    SF_PAX_ACCESS_ACL,
    SF_PAX_DEFAULT_ACL,
    SF_PAX_NFS4_ACL,
    SF_PAX_FILE_FLAGS,
    SF_PAX_SPARSE_MAJOR,
    SF_PAX_SPARSE_MINOR,
    SF_PAX_SPARSE_NAME,
    SF_PAX_SPARSE_SIZE,
    SF_PAX_SPARSE_OLD_SIZE,
    SF_PAX_SPARSE_MAP,
    SF_PAX_UNKNOWN,   /* its value is the last keyword that we do not know */
    SF_PAX_LONG_NAME, /* these two come in GNU headers of their own */
    SF_PAX_LONG_LINK,
    SF_PAX_KEYS
};

extern const char *const sf_pax_keywords[SF_PAX_UNKNOWN];
#define SF_PAX_XATTR "SCHILY.xattr."

/* Programs differ in which bytes of an attribute's name they write as %XX. */
enum sf_pax_dialect {
    SF_PAX_GNU,        /* '=' and '%' */
    SF_PAX_LIBARCHIVE, /* those, spaces, and all that is not ASCII */
    SF_PAX_VERBATIM    /* none: Go and Python */
};

/* What the headers before a member have said. It starts as zeros. */
struct sf_pax {
    char *values[SF_PAX_KEYS]; /* an empty one cancels a global header's */
    struct sf_xattr *xattrs;
    size_t xattr_bytes;
    enum sf_pax_dialect dialect;
    bool is_present;
};

/* Adds records, which it changes in place. Those that list a sparse file's data go to `map`. */
int sf_pax_parse(struct sf_pax *pax, char *records, size_t size, struct sf_sparse_map *map);
int sf_pax_set(struct sf_pax *pax, enum sf_pax_key key, const char *value);
void sf_pax_clear(struct sf_pax *pax);

/* Seconds with a fraction, such as "-1.25". False if the text is not that. */
bool sf_pax_parse_time(const char *text, struct timespec *time);

enum { SF_PAX_TIME_SIZE = sizeof "-9223372036854775808.999999999" };
void sf_pax_format_time(struct timespec time, char text[SF_PAX_TIME_SIZE]);

#endif
