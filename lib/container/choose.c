#include "container/choose.h"

#include "base/number.h"
#include "base/util.h"

#include <string.h>

/* How well an image fits what was asked for. Only those that fit best are candidates. */
enum fit { NO_FIT, LOOSE_FIT, CLOSE_FIT, EXACT_FIT, FITS };

/* ---- Tags ---- */

/* As in docker, a name without a tag means "latest". */
static void complete_name(const char *name, char whole[SF_LABEL_SIZE + sizeof ":latest"])
{
    const char *slash = strrchr(name, '/');
    snprintf(whole, SF_LABEL_SIZE + sizeof ":latest", "%.*s%s", SF_LABEL_SIZE - 1, name,
             strchr(slash ? slash : name, ':') ? "" : ":latest");
}

static bool ends_with(const char *text, char separator, const char *end)
{
    const size_t length = strlen(text), end_length = strlen(end);
    return length > end_length && text[length - end_length - 1] == separator &&
           strcmp(text + length - end_length, end) == 0;
}

/* Programs add or drop a name's registry and its "library/", so either may be the longer. */
static enum fit fit_name(const char *name, const char *tag)
{
    char wanted[SF_LABEL_SIZE + sizeof ":latest"];
    complete_name(tag, wanted);
    if (strcmp(name, tag) == 0 || strcmp(name, wanted) == 0)
        return EXACT_FIT;
    if (ends_with(name, '/', wanted) || (name[0] && ends_with(wanted, '/', name)))
        return CLOSE_FIT;
    return ends_with(name, ':', tag) ? LOOSE_FIT : NO_FIT;
}

static enum fit fit_tag(const struct sf_image *image, const char *tag)
{
    uint64_t index;
    if (!tag)
        return EXACT_FIT;
    if (tag[0] == '@' && sf_parse_number(tag + 1, SF_MAX_IMAGES, &index) == 0)
        return index == image->index ? EXACT_FIT : NO_FIT;
    return (enum fit)sf_max(fit_name(image->tag, tag), fit_name(image->full_name, tag));
}

/* ---- Platforms ---- */

/* Spells a platform one way: with Go's names, and without a variant that goes without saying. */
static void normalise(const char *platform, char normal[SF_PLATFORM_SIZE])
{
    static const char *const same[][2] = {{"x86_64", "amd64"},  {"amd64/v1", "amd64"},
                                          {"aarch64", "arm64"}, {"arm64/v8", "arm64"},
                                          {"armhf", "arm/v7"},  {"i386", "386"}};
    const char *slash = strchr(platform, '/'), *machine = slash ? slash + 1 : platform;
    for (size_t i = 0; i < SF_LENGTH(same); i++)
        machine = strcmp(machine, same[i][0]) == 0 ? same[i][1] : machine;
    snprintf(normal, SF_PLATFORM_SIZE, "%.*s/%s",
             (int)(slash ? (size_t)(slash - platform) : strlen("linux")),
             slash ? platform : "linux", machine);
}

static enum fit fit_platform(const struct sf_image *image, const char *platform)
{
    if (!platform)
        return EXACT_FIT;
    char wanted[SF_PLATFORM_SIZE], own[SF_PLATFORM_SIZE];
    normalise(platform, wanted);
    normalise(image->platform, own);
    const size_t length = strlen(wanted);
    if (strncmp(own, wanted, length) != 0)
        return NO_FIT;
    return !own[length] ? EXACT_FIT : own[length] == '/' ? LOOSE_FIT : NO_FIT;
}

/* ---- Choosing ---- */

/* 0 if it does not fit. `docker save` lists platforms that it never pulled, so an image
 * that is missing is chosen only for want of another. */
static unsigned score(const struct sf_image *image, const char *tag, const char *platform)
{
    const enum fit by_tag = fit_tag(image, tag), by_platform = fit_platform(image, platform);
    return by_tag && by_platform ? (by_tag * FITS + by_platform) * 2 + !image->is_missing : 0;
}

enum { LIST_SIZE = 480 };

/* Lists the images whose score is `best`, or for 0 all that are there. */
static void list_images(const struct sf_images *images, const char *tag, const char *platform,
                        unsigned best, char list[LIST_SIZE + sizeof " and 4096 more"])
{
    size_t used = 0, left_out = 0;
    list[0] = '\0';
    for (const struct sf_image *each = images->items; each < images->items + images->count;
         each++) {
        if (best ? score(each, tag, platform) != best : each->is_missing)
            continue;
        char number[sizeof "@4096"], item[SF_LABEL_SIZE + 2 * SF_PLATFORM_SIZE];
        snprintf(number, sizeof number, "@%zu", each->index % SF_MAX_IMAGES);
        const char *name = each->full_name[0] ? each->full_name : each->tag[0] ? each->tag : number;
        const size_t length =
            (size_t)snprintf(item, sizeof item, "%s%s (%s)", used ? ", " : "", name,
                             each->platform[0] ? each->platform : "no platform");
        if (left_out || used + length >= LIST_SIZE)
            left_out++;
        else
            used = (size_t)(stpcpy(list + used, item) - list);
    }
    if (left_out)
        snprintf(list + used, sizeof " and 4096 more", " and %zu more",
                 (size_t)sf_min(left_out, SF_MAX_IMAGES));
}

int sf_choose_image(const struct sf_images *images, const char *tag, const char *platform,
                    struct sf_image *chosen)
{
    if (!images->count)
        return sf_fail(ENOENT, "it holds no image");
    unsigned best = 0;
    bool tags_differ = false, platforms_differ = false;
    for (const struct sf_image *each = images->items; each < images->items + images->count;
         each++) {
        const unsigned own = score(each, tag, platform);
        if (own > best) {
            best = own;
            *chosen = *each;
            tags_differ = platforms_differ = false;
        } else if (own && own == best && strcmp(each->identity.path, chosen->identity.path) != 0) {
            const bool same_platform = strcmp(each->platform, chosen->platform) == 0;
            platforms_differ |= !same_platform;
            tags_differ |= same_platform;
        }
    }
    if (best && !tags_differ && !platforms_differ)
        return 0;

    char list[LIST_SIZE + sizeof " and 4096 more"];
    list_images(images, tag, platform, best, list);
    if (!best)
        return sf_fail(ENOENT, "it has no image%s%.60s%s%.60s; it has: %s", tag ? " tagged " : "",
                       tag ? tag : "", platform ? " for " : "", platform ? platform : "",
                       list[0] ? list : "none");
    return sf_fail(EINVAL, "it has several images; choose one with %s: %s",
                   !platforms_differ     ? "a :TAG after the name"
                   : tags_differ || !tag ? ":TAG or --platform"
                                         : "--platform",
                   list);
}
