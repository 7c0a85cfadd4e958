/* Builds a volume from layers of arbitrary entries. Whatever is built must check clean.
 *
 * An input is two bytes that choose the volume, and then a row of entries, each a byte for
 * its kind and a few more for its path and contents. */
#include "base/util.h"
#include "mkfs/pass.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

enum { DISK_BYTES = 64 << 20, MOST_ENTRIES = 300, LAYERS = 4, PIECE_SIZE = 16 * 1024 };

static const uint8_t *next, *end;
static unsigned patience;

static void require(bool condition)
{
    if (!condition)
        abort();
}

static unsigned take(void)
{
    return next < end ? *next++ : 0;
}

static void take_path(char *path, bool is_target)
{
    static const char *const NAMES[] = {
        "a", "b", "c", "lost+found", ".wh..wh..opq", ".wh.a", ".wh.b", ".wh.lost+found"};
    static const char *const STEPS[] = {"..", ".", ""};
    char *place = path;
    for (unsigned depth = take() % 4, i = 0; i <= depth; i++) {
        const unsigned choice = take();
        if (choice < SF_LENGTH(NAMES) * 16)
            place = stpcpy(place, NAMES[choice / 16]);
        else if (is_target && choice % 2)
            place = stpcpy(place, STEPS[choice % SF_LENGTH(STEPS)]);
        else
            place += sprintf(place, "%0*u", (int)choice, choice);
        place = stpcpy(place, i < depth ? "/" : "");
    }
}

struct pieces {
    struct sf_contents contents;
    uint64_t offset;
    unsigned left;
};

static int next_piece(struct sf_contents *contents, struct sf_piece *piece)
{
    static uint8_t bytes[PIECE_SIZE];
    struct pieces *pieces = (struct pieces *)contents;
    if (!pieces->left)
        return 0;
    const uint64_t gap = take(), length = take() * 61U;
    memset(bytes, (int)(length % 3), length);
    pieces->left--;
    *piece = (struct sf_piece){bytes, length, pieces->offset + gap * gap * gap};
    pieces->offset = piece->offset + length;
    return 1;
}

static int put_entry(struct sf_sink *sink, unsigned kind)
{
    static const mode_t TYPES[] = {S_IFREG, S_IFREG, S_IFDIR, S_IFLNK, S_IFCHR, S_IFIFO};
    static const uint8_t VALUE[UINT8_MAX];
    char path[PATH_MAX], other[PATH_MAX];
    struct pieces pieces = {{.next_piece = next_piece}, 0, take() % 8};
    struct sf_entry entry = {.path = path, .info.st_mode = TYPES[kind % SF_LENGTH(TYPES)] | 0755};
    take_path(path, false);
    if (S_ISREG(entry.info.st_mode)) {
        entry.contents = &pieces.contents;
        entry.info.st_size = 1 << 27;
    }
    if (S_ISLNK(entry.info.st_mode) || kind & 0x40) {
        take_path(other, !(kind & 0x40));
        *(kind & 0x40 ? &entry.same_as : &entry.target) = other;
    }
    struct sf_xattr *xattrs = NULL;
    for (unsigned i = 0; kind & 0x20 && i < 2; i++)
        require(!sf_xattr_add(&xattrs, i ? "user.a" : "trusted.b", VALUE, take()));
    entry.xattrs = xattrs;
    const int err = sink->put(sink, &entry);
    sf_xattr_free(xattrs);
    /* An entry that is refused leaves the tree sound, and those after it are still of interest. */
    return err == -ENOTDIR || err == -ENOENT || err == -ELOOP || err == -EPERM ? 0 : err;
}

static int feed(struct sf_input *input, size_t layer, struct sf_sink *sink)
{
    (void)input, (void)layer;
    int err = 0;
    for (unsigned kind; !err && patience && (kind = take()); patience--)
        err = put_entry(sink, kind);
    return err;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    next = data;
    end = data + size;
    patience = MOST_ENTRIES;
    const unsigned shape = take(), blocks = take();
    struct sf_mkfs_request request = {.recipe = sf_ext_recipe(shape & 1 ? 4 : 2),
                                      .sources = (const char *[]){"layers", NULL}};
    request.recipe.block_size = shape & 2 ? 1024 : 4096;
    request.recipe.inode_size = shape & 4 ? 128 : 256;
    request.recipe.blocks_per_group = shape & 8 ? 256 : 0;
    require(!sf_ext_edit_features(&request.recipe, shape & 16 ? "^has_journal" : "^dir_index"));

    struct sf_copy copy = {0};
    struct sf_input input = {.feed = feed, .layers = LAYERS, .has_whiteouts = true};
    const struct sf_sources sources = {
        .request = &request, .copy = &copy, .inputs = (struct sf_input *[]){&input}, .count = 1};
    struct sf_pass pass = {.sources = &sources, .bytes = blocks * (uint64_t)PIECE_SIZE};
    struct sf_output output = {0};
    struct sf_options options;
    sf_options_init(&options);
    options.cache_blocks = 16;
    require(!sf_memory_device_open(DISK_BYTES, &output.device) &&
            !sf_disk_open_device(output.device, &options, &output.disk));
    const int err = sf_pass_run(&pass, &output);
    require(err ? err == -ENOSPC || err == -ENAMETOOLONG : sf_check(output.disk, stderr) == 0);
    sf_ext_volume_free(&pass.volume);
    sf_disk_close(output.disk);
    return 0;
}
