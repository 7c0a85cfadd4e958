#include "archive/tar.h"

#ifdef HAVE_ARCHIVE

#include "archive/libarchive.h"
#include "base/library.h"
#include "base/util.h"

#define SYMBOL(name) {"archive_" #name, (void *)&sf_libarchive.name},

struct sf_libarchive sf_libarchive;

static int load(void)
{
    static const struct sf_symbol symbols[] = {
        {"archive_errno", (void *)&sf_libarchive.error_number}, SF_EACH_ARCHIVE_FUNCTION(SYMBOL)};
    static struct sf_library library = {"libarchive.so.13", "libarchive13", symbols,
                                        SF_LENGTH(symbols), false};
    return sf_load_library(&library);
}

int sf_libarchive_begin(const char *locale, locale_t *before)
{
    const int err = load();
    if (err)
        return err;
    locale_t chosen = newlocale(LC_CTYPE_MASK, locale, (locale_t)0);
    if (!chosen)
        chosen = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
    if (!chosen)
        return sf_fail_plain(ENOMEM);
    *before = uselocale(chosen);
    return 0;
}

void sf_libarchive_end(locale_t before)
{
    freelocale(uselocale(before));
}

int sf_libarchive_fail(struct archive *archive)
{
    const int errnum = sf_libarchive.error_number(archive);
    const char *text = sf_libarchive.error_string(archive);
    return sf_fail(errnum > 0 ? errnum : EILSEQ, "%s", text ? text : "the archive is damaged");
}

#else

static int fail_left_out(void)
{
    return sf_fail(ELIBACC, "this build has no tar; install libarchive-dev and build again");
}

int sf_tar_read(int fd, int spool, const char *name, struct sf_copy *copy, struct sf_sink *sink)
{
    (void)fd, (void)spool, (void)name, (void)copy, (void)sink;
    return fail_left_out();
}

int sf_tar_write(struct sf_tree *tree, struct sf_copy *copy, int fd, const char *filter)
{
    (void)tree, (void)copy, (void)fd, (void)filter;
    return fail_left_out();
}

#endif
