#include "formats/ext/mkfs/recipe.h"

#include "base/number.h"
#include "base/util.h"
#include "formats/ext/metadata/features.h"
#include "libfs.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>
#include <unistd.h>

enum { KIB = 1024, MIB = 1024 * KIB };
enum { USUAL_BYTES_PER_INODE = 16 * KIB, USUAL_GROUPS_PER_FLEX = 16, USUAL_RESERVED_PERCENT = 5 };

/* These only allow something later, so a new volume needs no more than the bit. */
enum { COMPATIBLE_STABLE_INODES = 0x800, READ_ONLY_PROJECT = 0x2000 };

void sf_ext_add_features_of(struct recipe *recipe, int generation)
{
    recipe->compatible |= COMPATIBLE_ATTRIBUTES | COMPATIBLE_RESIZE_INODE | COMPATIBLE_HASH_INDEX;
    recipe->incompatible |= INCOMPATIBLE_FILE_TYPES;
    recipe->read_only |= READ_ONLY_SPARSE_SUPER | READ_ONLY_LARGE_FILE;
    if (generation >= 3)
        recipe->compatible |= COMPATIBLE_JOURNAL;
    if (generation >= 4) {
        recipe->incompatible |= INCOMPATIBLE_EXTENTS | INCOMPATIBLE_64BIT | INCOMPATIBLE_FLEX_BG;
        recipe->read_only |= READ_ONLY_HUGE_FILE | READ_ONLY_DIR_NLINK | READ_ONLY_EXTRA_ISIZE |
                             READ_ONLY_METADATA_CSUM;
    }
}

struct recipe sf_ext_recipe(int generation)
{
    struct recipe recipe = {.on_error = ON_ERROR_CONTINUE};
    sf_ext_add_features_of(&recipe, generation);
    return recipe;
}

struct recipe sf_ext_plain_recipe(void)
{
    struct recipe recipe = sf_ext_recipe(2);
    recipe.is_plain = true;
    recipe.compatible &= ~(uint32_t)COMPATIBLE_RESIZE_INODE;
    recipe.block_size = MAX_BLOCK_SIZE;
    recipe.has_reserve = true;
    return recipe;
}

static bool is_word(const char *word, size_t length, const char *name)
{
    return name && strlen(name) == length && strncasecmp(word, name, length) == 0;
}

/* ---- Features ---- */

static const char *usual_spelling(const char *word, size_t length)
{
    static const char *const OTHERS[][2] = {
        {"extents", "extent"}, {"uninit_groups", "uninit_bg"}, {"gdt_csum", "uninit_bg"}};
    for (size_t i = 0; i < SF_LENGTH(OTHERS); i++)
        if (is_word(word, length, OTHERS[i][0]))
            return OTHERS[i][1];
    return NULL;
}

static int edit_feature(struct recipe *recipe, const char *word, size_t length, bool on)
{
    const struct {
        enum super_offset field;
        uint32_t *features, possible;
    } sets[] = {
        {SUPER_COMPATIBLE, &recipe->compatible,
         sf_ext_recipe(4).compatible | COMPATIBLE_TWO_BACKUPS | COMPATIBLE_FAST_COMMIT |
             COMPATIBLE_STABLE_INODES | COMPATIBLE_ORPHAN_FILE},
        {SUPER_INCOMPATIBLE, &recipe->incompatible,
         sf_ext_recipe(4).incompatible | INCOMPATIBLE_META_BG | INCOMPATIBLE_CHECKSUM_SEED |
             INCOMPATIBLE_LARGE_DIR | INCOMPATIBLE_ENCRYPT},
        {SUPER_READ_ONLY_COMPATIBLE, &recipe->read_only,
         sf_ext_recipe(4).read_only | READ_ONLY_UNINIT_BG | READ_ONLY_PROJECT | READ_ONLY_VERITY}};
    for (size_t i = 0; i < SF_LENGTH(sets); i++) {
        for (unsigned bit = 0; bit < FEATURE_BITS; bit++) {
            const char *name = sf_ext_feature_name(sets[i].field, bit);
            if (!is_word(word, length, name))
                continue;
            if (on && !(sets[i].possible >> bit & 1))
                return sf_fail(ENOTSUP, "the feature %s is not supported", name);
            *sets[i].features = (*sets[i].features & ~(1U << bit)) | (uint32_t)on << bit;
            return 0;
        }
    }
    const char *usual = usual_spelling(word, length);
    return usual ? edit_feature(recipe, usual, strlen(usual), on)
                 : sf_fail(EINVAL, "there is no feature '%.*s'", (int)length, word);
}

int sf_ext_edit_features(struct recipe *recipe, const char *list)
{
    static const char SEPARATORS[] = ", \t\n";
    int err = 0;
    while (!err && *(list += strspn(list, SEPARATORS))) {
        const size_t length = strcspn(list, SEPARATORS);
        const size_t sign = strchr("^-+", list[0]) != NULL;
        if (is_word(list, length, "none") || is_word(list, length, "clear"))
            recipe->compatible = recipe->incompatible = recipe->read_only = 0;
        else
            err = edit_feature(recipe, list + sign, length - sign, !sign || list[0] == '+');
        list += length;
    }
    return err;
}

/* ---- Usage types ---- */

static const struct usage {
    const char *name;
    uint32_t block_size, bytes_per_inode; /* 0 where it does not say */
    uint64_t below_mib;                   /* a smaller volume is of this type by default */
    int generation;                       /* if not 0, it adds that type's features */
} USAGES[] = {{"floppy", KIB, 8 * KIB, 3, 0},
              {"small", KIB, 4 * KIB, 512, 0},
              {"default", 0, 0, 4 * MIB, 0},
              {"big", 0, 32 * KIB, 16 * MIB, 0},
              {"huge", 0, 64 * KIB, UINT64_MAX, 0},
              {"news", 0, 4 * KIB, 0, 0},
              {"largefile", MAX_BLOCK_SIZE, MIB, 0, 0},
              {"largefile4", MAX_BLOCK_SIZE, 4 * MIB, 0, 0},
              {"ext3", 0, 0, 0, 3},
              {"ext4", 0, 0, 0, 4}};

static void apply(struct recipe *recipe, struct usage usage)
{
    if (!recipe->block_size)
        recipe->block_size = usage.block_size ? usage.block_size : MAX_BLOCK_SIZE;
    if (!recipe->bytes_per_inode)
        recipe->bytes_per_inode =
            usage.bytes_per_inode ? usage.bytes_per_inode : USUAL_BYTES_PER_INODE;
}

int sf_ext_apply_usage(struct recipe *recipe, const char *list)
{
    struct usage total = {0};
    while (*(list += strspn(list, ","))) {
        const size_t length = strcspn(list, ",");
        const struct usage *usage = USAGES;
        while (!is_word(list, length, usage->name))
            if (++usage == USAGES + SF_LENGTH(USAGES))
                return sf_fail(EINVAL,
                               "'%.*s' is not floppy, small, default, big, huge, news, largefile, "
                               "largefile4, ext3 or ext4",
                               (int)length, list);
        total.block_size = usage->block_size ? usage->block_size : total.block_size;
        if (usage->bytes_per_inode)
            total.bytes_per_inode = usage->bytes_per_inode;
        if (usage->generation)
            sf_ext_add_features_of(recipe, usage->generation);
        list += length;
    }
    apply(recipe, total);
    return 0;
}

/* ---- Completing ---- */

static int check_features(const struct recipe *recipe)
{
    const bool has_extents = recipe->incompatible & INCOMPATIBLE_EXTENTS;
    const bool has_journal = recipe->compatible & COMPATIBLE_JOURNAL;
    const bool resizes = recipe->compatible & COMPATIBLE_RESIZE_INODE;
    const bool has_flex = recipe->incompatible & INCOMPATIBLE_FLEX_BG;
    const struct {
        bool is_asked, is_met;
        const char *rule;
    } rules[] = {
        {recipe->incompatible & INCOMPATIBLE_64BIT, has_extents, "64bit needs the feature extent"},
        {recipe->read_only & READ_ONLY_VERITY, has_extents, "verity needs the feature extent"},
        {recipe->compatible & COMPATIBLE_ORPHAN_FILE, has_journal, "orphan_file needs a journal"},
        {recipe->incompatible & INCOMPATIBLE_CHECKSUM_SEED,
         recipe->read_only & READ_ONLY_METADATA_CSUM, "metadata_csum_seed needs metadata_csum"},
        {recipe->incompatible & INCOMPATIBLE_META_BG, !resizes, "meta_bg needs ^resize_inode"},
        {resizes, recipe->read_only & READ_ONLY_SPARSE_SUPER, "resize_inode needs sparse_super"},
        {recipe->read_only & READ_ONLY_PROJECT, recipe->inode_size > SMALL_INODE_SIZE,
         "project needs inodes of 256 bytes or more"},
        {recipe->groups_per_flex, has_flex, "a number of groups to pack together needs flex_bg"},
        {recipe->raid_stride, has_flex, "stride is supported only with flex_bg"},
        {recipe->is_revision_0, !(recipe->compatible | recipe->incompatible | recipe->read_only),
         "revision 0 has no features and no journal"},
        {true, recipe->inode_size <= recipe->block_size, "an inode is at most as large as a block"},
        {true, recipe->blocks_per_group <= 8 * recipe->block_size,
         "a group has at most 8 blocks for each byte of a block"}};
    for (size_t i = 0; i < SF_LENGTH(rules); i++)
        if (rules[i].is_asked && !rules[i].is_met)
            return sf_fail(EINVAL, "%s", rules[i].rule);
    return 0;
}

int sf_ext_complete_recipe(struct recipe *recipe, uint64_t bytes)
{
    const struct usage *usage = USAGES;
    while (bytes / MIB >= usage->below_mib)
        usage++;
    if (bytes)
        apply(recipe, *usage);
    else if (!recipe->block_size)
        recipe->block_size = MAX_BLOCK_SIZE;
    if (!recipe->has_reserve)
        recipe->reserved_percent = bytes ? USUAL_RESERVED_PERCENT : 0;
    /* mke2fs has this too, whatever is asked: that revision has no field for the size. */
    if (!recipe->inode_size || recipe->is_revision_0)
        recipe->inode_size = recipe->is_revision_0 ? SMALL_INODE_SIZE : LARGE_INODE_SIZE;
    if (!recipe->groups_per_flex && recipe->incompatible & INCOMPATIBLE_FLEX_BG)
        recipe->groups_per_flex = USUAL_GROUPS_PER_FLEX;
    if (recipe->read_only & READ_ONLY_METADATA_CSUM)
        recipe->read_only &= ~(uint32_t)READ_ONLY_UNINIT_BG;
    if (recipe->journal_bytes)
        recipe->compatible |= COMPATIBLE_JOURNAL;
    if (recipe->most_blocks)
        recipe->most_bytes = recipe->most_blocks * recipe->block_size;
    if (recipe->most_bytes)
        recipe->compatible |= COMPATIBLE_RESIZE_INODE;
    return check_features(recipe);
}

/* ---- The arguments of `format` ---- */

static int set_block_size(struct recipe *recipe, const char *text)
{
    uint64_t size;
    if (sf_parse_size(text, &size) || size < MIN_BLOCK_SIZE || size > MAX_BLOCK_SIZE ||
        size & (size - 1))
        return sf_fail(EINVAL, "'%s' is not 1024, 2048 or 4096", text);
    recipe->block_size = (uint32_t)size;
    return 0;
}

static int set_inodes(struct recipe *recipe, const char *text)
{
    const int err = sf_parse_number(text, UINT32_MAX, &recipe->inodes);
    recipe->has_chosen_inodes = true;
    return err || recipe->inodes ? err : sf_fail(EINVAL, "there must be at least one");
}

static int set_label(struct recipe *recipe, const char *text)
{
    const size_t length = strlen(text);
    if (length > LABEL_SIZE)
        return sf_fail(EINVAL, "'%s' is longer than %d bytes", text, LABEL_SIZE);
    memset(recipe->label, 0, LABEL_SIZE);
    memcpy(recipe->label, text, length);
    return 0;
}

int sf_ext_parse_uuid(const char *text, uint8_t uuid[UUID_SIZE])
{
    static const char PATTERN[] = "01234567-89ab-cdef-0123-456789abcdef";
    size_t at = 0;
    for (size_t digits = 0; PATTERN[at]; at++) {
        if (PATTERN[at] == '-' ? text[at] != '-' : !isxdigit((unsigned char)text[at]))
            break;
        if (PATTERN[at] != '-' && digits++ % 2)
            uuid[digits / 2 - 1] =
                (uint8_t)strtoul((char[]){text[at - 1], text[at], '\0'}, NULL, 16);
    }
    if (PATTERN[at] || text[at])
        return sf_fail(EINVAL, "'%s' is not a UUID such as %s", text, PATTERN);
    return 0;
}

void sf_ext_mark_uuid(uint8_t uuid[UUID_SIZE], uint8_t version)
{
    enum { VERSION_BYTE = 6, VARIANT_BYTE = 8, USUAL_VARIANT = 0x80 };
    uuid[VERSION_BYTE] = (uint8_t)(uuid[VERSION_BYTE] % 0x10 | version << 4);
    uuid[VARIANT_BYTE] = uuid[VARIANT_BYTE] % 0x40 | USUAL_VARIANT;
}

int sf_ext_random_uuid(uint8_t uuid[UUID_SIZE])
{
    if (getentropy(uuid, UUID_SIZE))
        return sf_fail_system("cannot choose a UUID");
    sf_ext_mark_uuid(uuid, 4);
    return 0;
}

static int set_uuid(struct recipe *recipe, const char *text)
{
    recipe->has_uuid = true;
    return sf_ext_parse_uuid(text, recipe->uuid);
}

static int set_root_owner(struct recipe *recipe, const char *text)
{
    recipe->has_root_owner = true;
    return sf_parse_owner(text, &recipe->root_uid, &recipe->root_gid);
}

static int set_journal_size(struct recipe *recipe, const char *text)
{
    return sf_parse_size(text, &recipe->journal_bytes);
}

static const struct setting {
    const char *name;
    int (*set)(struct recipe *recipe, const char *text);
} SETTINGS[] = {{"--block-size", set_block_size},
                {"--inodes", set_inodes},
                {"--label", set_label},
                {"--uuid", set_uuid},
                {"--root-owner", set_root_owner},
                {"--features", sf_ext_edit_features},
                {"--journal-size", set_journal_size}};

int sf_ext_parse_recipe(struct recipe *recipe, const char *const *args)
{
    for (const char *word; (word = *args++);) {
        const size_t length = strcspn(word, "=");
        const struct setting *setting = SETTINGS;
        while (strlen(setting->name) != length || memcmp(setting->name, word, length) != 0)
            if (++setting == SETTINGS + SF_LENGTH(SETTINGS))
                return sf_fail(EINVAL,
                               "this format takes --block-size, --inodes, --label, --uuid, "
                               "--root-owner, --features and --journal-size, not '%s'",
                               word);
        const char *value = word[length] ? word + length + 1 : *args++;
        if (!value)
            return sf_fail(EINVAL, "%s needs a value", setting->name);
        const int err = setting->set(recipe, value);
        if (err)
            return sf_fail(EINVAL, "%s: %s", setting->name, sf_error(err));
    }
    return 0;
}
