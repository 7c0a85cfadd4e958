#include "tools/mkfs/arguments.h"

#include "base/util.h"
#include "tools/common/cli.h"
#include "tools/mkfs/values.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char USAGE[] =
    "Usage: sf-mkfs [OPTIONS] IMAGE [SIZE]\n"
    "Builds an ext2, ext3 or ext4 image, without root. The options are mke2fs's.\n"
    "SIZE is as in 2G, or counts KiB, or with -b blocks. Without it, a file or a device\n"
    "that exists gives the size, and a new image is sized to fit.\n"
    "A SOURCE is a directory, a tar or cpio archive, - for standard input, or a container\n"
    "image: oci:DIR[:TAG], oci-archive:FILE[:TAG] or docker-archive:FILE[:TAG].\n";

enum {
    OPTION_FREE = CLI_LONG_ONLY,
    OPTION_OWNER,
    OPTION_DEVTABLE,
    OPTION_PARTITION,
    OPTION_PLATFORM,
    OPTION_PLAIN,
    OPTION_SYNC
};

static const struct cli_option OPTIONS[] = {
    {'t', NULL, "TYPE", "ext2 (the default), ext3 or ext4"},
    {'d', NULL, "SOURCE", "copy this in; each -d is laid over those before it"},
    {'b', NULL, "BYTES", "the size of a block: 1024, 2048 or 4096"},
    {'i', NULL, "BYTES", "make an inode for each so many bytes"},
    {'I', NULL, "BYTES", "the size of an inode"},
    {'N', NULL, "COUNT", "make this many inodes"},
    {'m', NULL, "PERCENT", "reserve this share of the blocks for root"},
    {'L', NULL, "LABEL", "the volume's label"},
    {'M', NULL, "DIR", "where the volume says it was last mounted"},
    {'U', NULL, "UUID", "the volume's UUID, or random, or clear"},
    {'O', NULL, "FEATURES", "turn features on, or with ^ off, as in ^64bit,orphan_file"},
    {'T', NULL, "USAGE", "small, news, largefile and the like: sets -b and -i"},
    {'j', NULL, NULL, "add a journal"},
    {'J', NULL, "LIST", "size=MIB: the size of the journal"},
    {'E', NULL, "LIST", "root_owner, offset, hash_seed, resize, nodiscard and more"},
    {'r', NULL, "REVISION", "0 or 1"},
    {'g', NULL, "BLOCKS", "the size of a group"},
    {'G', NULL, "GROUPS", "how many groups keep their tables together"},
    {'e', NULL, "ACTION", "on errors: continue, remount-ro or panic"},
    {'F', NULL, NULL, "overwrite what is there"},
    {'n', NULL, NULL, "say what would be built, and write nothing"},
    {'q', NULL, NULL, "print only warnings and errors"},
    {'v', NULL, NULL, "also list the features"},
    {'V', NULL, NULL, "print the version"},
    {OPTION_FREE, "free", "SIZE", "size to fit, and leave this much free"},
    {OPTION_OWNER, "owner", "UID:GID", "give every file this owner"},
    {OPTION_DEVTABLE, "devtable", "FILE", "add the nodes of this device table"},
    {OPTION_PARTITION, "partition", "N", "build in this partition of a whole-disk image"},
    {OPTION_PLATFORM, "platform", "OS/ARCH", "choose among the images of an index"},
    {OPTION_PLAIN, "plain", NULL, "pack a container image that has no prefix as plain files"},
    {OPTION_SYNC, "sync", NULL, "wait until the image would outlast a power cut"},
    {0}};

enum { KIB = 1024, MOST_BYTES_PER_INODE = 64 << 20, LEAST_BLOCKS_PER_GROUP = 256 };
enum { MOST_RESERVED_PERCENT = 50 };

/* What can be understood only when all the options are known. */
struct reader {
    struct arguments *arguments;
    struct recipe *recipe;
    struct settings settings;
    size_t source_count, feature_count;
    const char **feature_lists;
    const char *size, *type, *usage;
    int generation; /* 2, 3 or 4 */
    bool adds_journal;
};

/* ---- One option ---- */

static int generation_of(const char *type)
{
    const bool is_known =
        strncmp(type, "ext", 3) == 0 && type[3] >= '2' && type[3] <= '4' && !type[4];
    return is_known ? type[3] - '0' : 0;
}

static int read_power_of_two(const char *text, uint32_t least, uint32_t most, uint32_t *value)
{
    uint64_t number;
    if (value_size(text, 1, &number) || number < least || number > most || number & (number - 1))
        return sf_fail(EINVAL, "'%s' is not a power of 2 from %u to %u", text, least, most);
    *value = (uint32_t)number;
    return 0;
}

static int read_percent(struct recipe *recipe, const char *text)
{
    char *rest;
    recipe->has_reserve = true;
    recipe->reserved_percent = strtod(text, &rest);
    if (rest != text && !*rest && recipe->reserved_percent >= 0 &&
        recipe->reserved_percent <= MOST_RESERVED_PERCENT)
        return 0;
    return sf_fail(EINVAL, "'%s' is not a number from 0 to %d", text, MOST_RESERVED_PERCENT);
}

static int read_uuid(struct recipe *recipe, const char *text)
{
    if (strcasecmp(text, "time") == 0)
        return sf_fail(ENOTSUP, "'time' is not supported; give a UUID, random or clear");
    memset(recipe->uuid, 0, UUID_SIZE);
    recipe->has_uuid = true;
    if (strcasecmp(text, "random") == 0)
        return sf_ext_random_uuid(recipe->uuid);
    const bool clears = strcasecmp(text, "clear") == 0 || strcasecmp(text, "null") == 0;
    return clears ? 0 : sf_ext_parse_uuid(text, recipe->uuid);
}

/* As mke2fs does, this cuts off what is too long. */
static int read_text(int option, const char *text, char *field, size_t size)
{
    memset(field, 0, size);
    memcpy(field, text, strnlen(text, size));
    if (strlen(text) > size)
        cli_error("-%c: only the first %zu bytes are kept: '%.*s'", option, size, (int)size, text);
    return 0;
}

static int read_on_error(struct recipe *recipe, const char *text)
{
    static const char *const ACTIONS[] = {"continue", "remount-ro", "panic"};
    for (size_t i = 0; i < SF_LENGTH(ACTIONS); i++) {
        if (strcmp(text, ACTIONS[i]) == 0) {
            recipe->on_error = (enum on_error)(ON_ERROR_CONTINUE + i);
            return 0;
        }
    }
    return sf_fail(EINVAL, "'%s' is not continue, remount-ro or panic", text);
}

static int take_shape_option(struct recipe *recipe, int option, const char *value)
{
    uint64_t number = 0;
    int err;
    switch (option) {
    case 'b':
        return read_power_of_two(value, MIN_BLOCK_SIZE, MAX_BLOCK_SIZE, &recipe->block_size);
    case 'I':
        return read_power_of_two(value, SMALL_INODE_SIZE, MAX_BLOCK_SIZE, &recipe->inode_size);
    case 'G':
        return read_power_of_two(value, 1, 1U << 31, &recipe->groups_per_flex);
    case 'i':
        err = value_size(value, 1, &recipe->bytes_per_inode);
        if (!err &&
            (recipe->bytes_per_inode < KIB || recipe->bytes_per_inode > MOST_BYTES_PER_INODE))
            err = sf_fail(EINVAL, "'%s' is not from 1024 to 64M", value);
        return err;
    case 'N':
        return value_number(value, 0, UINT32_MAX, &recipe->inodes);
    case 'g':
        err = value_number(value, LEAST_BLOCKS_PER_GROUP, 8 * (uint64_t)MAX_BLOCK_SIZE, &number);
        recipe->blocks_per_group = (uint32_t)number;
        return !err && number % 8 ? sf_fail(EINVAL, "'%s' is not a multiple of 8", value) : err;
    case 'r':
        err = value_number(value, 0, 1, &number);
        recipe->is_revision_0 = number == 0;
        return err;
    case 'm':
        return read_percent(recipe, value);
    case 'U':
        return read_uuid(recipe, value);
    case 'L':
        return read_text(option, value, recipe->label, LABEL_SIZE);
    case 'M':
        return read_text(option, value, recipe->mount_point, MOUNT_POINT_SIZE);
    default:
        return read_on_error(recipe, value);
    }
}

static int take_once(const char **place, const char *value)
{
    if (*place)
        return sf_fail(EINVAL, "give it only once");
    *place = value;
    return 0;
}

static int take_long_option(struct arguments *arguments, int option, const char *value)
{
    struct sf_mkfs_request *request = &arguments->request;
    switch (option) {
    case OPTION_FREE:
        return take_once(&request->free, value);
    case OPTION_OWNER:
        return take_once(&request->owner, value);
    case OPTION_DEVTABLE:
        return take_once(&request->devtable, value);
    case OPTION_PLATFORM:
        return take_once(&request->platform, value);
    case OPTION_PARTITION:
        return sf_options_set(&arguments->options, "partition", value);
    case OPTION_PLAIN:
        request->bare_image = SF_BARE_IMAGE_PACK;
        return 0;
    default:
        return sf_options_set(&arguments->options, "sync", NULL);
    }
}

static int take_option(struct reader *reader, int option, char *value)
{
    struct arguments *arguments = reader->arguments;
    switch (option) {
    case 't':
        reader->generation = generation_of(value);
        return reader->generation ? take_once(&reader->type, value)
                                  : sf_fail(EINVAL, "'%s' is not ext2, ext3 or ext4", value);
    case 'T':
        return take_once(&reader->usage, value);
    case 'd':
        arguments->sources[reader->source_count++] = value;
        break;
    case 'O':
        reader->feature_lists[reader->feature_count++] = value;
        break;
    case 'E':
        return value_extended(&reader->settings, value);
    case 'J':
        return value_journal(&reader->settings, value);
    case 'j':
        reader->adds_journal = true;
        break;
    case 'F':
        arguments->options.force = true;
        break;
    case 'n':
        arguments->request.is_dry_run = true;
        break;
    case 'q':
        arguments->is_quiet = true;
        break;
    case 'v':
        arguments->is_verbose = true;
        break;
    case 'V':
        exit(cli_finish(printf("sf-mkfs %s\n", SF_VERSION) < 0));
    default:
        return option >= CLI_LONG_ONLY ? take_long_option(arguments, option, value)
                                       : take_shape_option(reader->recipe, option, value);
    }
    return 0;
}

/* ---- All of them ---- */

static int fail_at(const char *what, int err)
{
    return cli_usage_error("%s: %s", what, sf_error(err));
}

static int fail_at_option(int id, int err)
{
    const struct cli_option *option = OPTIONS;
    while (option->id != id)
        option++;
    if (option->name)
        return cli_usage_error("--%s: %s", option->name, sf_error(err));
    return fail_at((const char[]){'-', (char)id, '\0'}, err);
}

static int read_words(struct reader *reader, int argc, char **argv)
{
    struct sf_mkfs_request *request = &reader->arguments->request;
    struct cli cli = {USAGE, OPTIONS, .argc = argc, .argv = argv};
    for (int option; (option = cli_next(&cli)) != CLI_END;) {
        if (option == CLI_BAD)
            return CLI_USAGE;
        if (option == CLI_OPERAND && reader->size)
            return cli_usage_error("one argument too many: '%s'", cli.value);
        if (option == CLI_OPERAND)
            *(request->image ? &reader->size : &request->image) = cli.value;
        const int err = option == CLI_OPERAND || option == CLI_REST
                            ? 0
                            : take_option(reader, option, cli.value);
        if (err)
            return fail_at_option(option, err);
    }
    return request->image ? 0 : cli_usage_error("which IMAGE?");
}

/* -O has the last word, after the type and the usage. */
static int choose_features(const struct reader *reader)
{
    struct recipe *recipe = reader->recipe;
    recipe->has_chosen_inodes = recipe->inodes || recipe->bytes_per_inode;
    sf_ext_add_features_of(recipe, reader->generation);
    int err = reader->usage ? sf_ext_apply_usage(recipe, reader->usage) : 0;
    if (err)
        return fail_at("-T", err);
    if (recipe->is_revision_0)
        err = sf_ext_edit_features(recipe, "none");
    for (size_t i = 0; i < reader->feature_count && !err; i++)
        err = sf_ext_edit_features(recipe, reader->feature_lists[i]);
    if (reader->adds_journal)
        recipe->compatible |= COMPATIBLE_JOURNAL;
    return err ? fail_at("-O", err) : 0;
}

/* This comes before the usage fills in a block size, as only -b changes SIZE's unit. */
static int choose_sizes(const struct reader *reader)
{
    struct recipe *recipe = reader->recipe;
    uint64_t *bytes = &reader->arguments->request.bytes;
    const uint64_t unit = recipe->block_size ? recipe->block_size : KIB;
    int err = reader->size ? value_size(reader->size, unit, bytes) : 0;
    if (!err && reader->size && !*bytes)
        err = sf_fail(EINVAL, "it cannot be 0; leave it out to size the image to fit");
    if (err)
        return fail_at("SIZE", err);

    if (!reader->settings.resize)
        return 0;
    const char *resize = reader->settings.resize;
    uint64_t blocks;
    if (value_number(resize, 1, UINT32_MAX, &blocks) == 0)
        recipe->most_blocks = blocks;
    else
        err = value_size(resize, MAX_BLOCK_SIZE, &recipe->most_bytes);
    if (!err && !recipe->most_blocks && !recipe->most_bytes)
        err = sf_fail(EINVAL, "it cannot be 0");
    return err ? fail_at("-E: resize", err) : 0;
}

/* Under the name mkfs.ext4 it builds ext4, and likewise for the others. */
static int generation_by_name(const char *path)
{
    static const char PREFIX[] = "mkfs.";
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const int generation =
        strncmp(name, PREFIX, sizeof PREFIX - 1) == 0 ? generation_of(name + sizeof PREFIX - 1) : 0;
    return generation ? generation : 2;
}

int arguments_read(struct arguments *arguments, int argc, char **argv)
{
    struct sf_mkfs_request *request = &arguments->request;
    *arguments = (struct arguments){.sources = calloc((size_t)argc + 1, sizeof(char *))};
    sf_options_init(&arguments->options);
    *request = (struct sf_mkfs_request){.options = &arguments->options,
                                        .recipe = sf_ext_recipe(2),
                                        .sources = arguments->sources,
                                        .bare_image = SF_BARE_IMAGE_REFUSE,
                                        .follows_mke2fs = true,
                                        .leaves_inode_tables = true};
    struct reader reader = {.arguments = arguments,
                            .recipe = &request->recipe,
                            .generation = generation_by_name(argc ? argv[0] : ""),
                            .settings = {request, &arguments->options, NULL},
                            .feature_lists = calloc((size_t)argc + 1, sizeof(char *))};
    int status = arguments->sources && reader.feature_lists
                     ? read_words(&reader, argc, argv)
                     : fail_at("the command line", sf_fail_plain(ENOMEM));
    if (!status)
        status = choose_sizes(&reader);
    if (!status)
        status = choose_features(&reader);
    free(reader.feature_lists);
    return status;
}
