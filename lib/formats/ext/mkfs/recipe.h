/* What is asked of a new volume. Whatever is left 0 is chosen as mke2fs 1.47 does with
 * Debian's configuration. No configuration is read, so all hosts agree. */
#ifndef SF_FORMATS_EXT_MKFS_RECIPE_H
#define SF_FORMATS_EXT_MKFS_RECIPE_H

#include "formats/ext/metadata/geometry.h"

enum { MOUNT_POINT_SIZE = 64 };
enum on_error { ON_ERROR_CONTINUE = 1, ON_ERROR_REMOUNT_READ_ONLY, ON_ERROR_PANIC };

struct recipe {
    /* As `format ext2` has it: blocks of 4096 bytes at any size, and nothing set aside
     * for root, for growth or for lost+found. */
    bool is_plain;
    bool is_revision_0;
    uint32_t compatible, incompatible, read_only; /* the features */

    uint32_t block_size, inode_size;
    uint32_t blocks_per_group, groups_per_flex;
    uint64_t inodes, bytes_per_inode;
    bool has_chosen_inodes; /* so their number is not raised to suit the files */
    bool has_reserve;
    double reserved_percent;
    uint64_t journal_bytes;
    uint64_t most_bytes, most_blocks; /* either: what it can grow to while it is mounted */
    uint16_t raid_stride;
    uint32_t raid_stripe_width;
    enum on_error on_error;

    char label[LABEL_SIZE], mount_point[MOUNT_POINT_SIZE];
    bool has_uuid, has_hash_seed;
    uint8_t uuid[UUID_SIZE], hash_seed[UUID_SIZE];

    /* These outrank what a source says of its top directory. */
    bool has_root_owner, has_root_mode;
    uint32_t root_uid, root_gid;
    uint16_t root_mode;
};

/* mke2fs's features for ext2, ext3 or ext4: `generation` is 2, 3 or 4. */
struct recipe sf_ext_recipe(int generation);
void sf_ext_add_features_of(struct recipe *recipe, int generation);

/* What `format ext2` and --from start from. */
struct recipe sf_ext_plain_recipe(void);

/* Takes the arguments of `format`, such as --label NAME. */
int sf_ext_parse_recipe(struct recipe *recipe, const char *const *args);

/* Takes a list such as "^64bit,meta_bg", in which "none" clears them all. */
int sf_ext_edit_features(struct recipe *recipe, const char *list);

/* Takes a list such as "small", and fills in a block size and a ratio of inodes.
 * "ext3" and "ext4" also add their features. */
int sf_ext_apply_usage(struct recipe *recipe, const char *list);

int sf_ext_parse_uuid(const char *text, uint8_t uuid[UUID_SIZE]);
int sf_ext_random_uuid(uint8_t uuid[UUID_SIZE]);

/* Gives any bytes the marks of a UUID: version 4 is random, and 8 made by a private method. */
void sf_ext_mark_uuid(uint8_t uuid[UUID_SIZE], uint8_t version);

/* Fills in the defaults for a volume of `bytes`, and refuses what cannot go together.
 * One that is sized to fit, where `bytes` is 0, gets no inodes or blocks to spare. */
int sf_ext_complete_recipe(struct recipe *recipe, uint64_t bytes);

#endif
