#include "formats/ext/check/directories.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "base/random.h"
#include "formats/ext/check/htree.h"
#include "formats/ext/directory/hash.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/scan/records.h"

#include <inttypes.h>
#include <stdlib.h>

enum { DOTS = 2, MIN_ENCRYPTED_NAME = 16, STORED_HASHES_SIZE = 8 };

struct pass {
    struct checker *checker;
    struct file *to_read; /* the directories that have been reached, but not yet read */

    /* The one being read. */
    struct file *directory;
    uint32_t number;
    uint64_t place;       /* how many entries it has had so far */
    struct array digests; /* of its names */
    uint8_t hash_kind;
    const struct indexed_block *indexed; /* for the present block, or NULL */
};

static void reach(struct pass *pass, struct file *directory, uint32_t parent)
{
    directory->parent = parent;
    directory->next_to_read = pass->to_read;
    pass->to_read = directory;
}

/* ---- Names ---- */

static bool is_dots(const struct raw_entry *entry)
{
    return entry->name_length && entry->name_length <= DOTS &&
           !memcmp(entry->name, "..", entry->name_length);
}

/* Copies a name as its directory compares it. False if that needs Unicode's tables. */
static bool fold(const struct pass *pass, const struct raw_entry *entry, char *name)
{
    const uint32_t flags = pass->directory->flags;
    memcpy(name, entry->name, entry->name_length);
    if (!(flags & FLAG_CASEFOLD) || (flags & FLAG_ENCRYPTED))
        return true;
    bool is_ascii = true;
    for (size_t i = 0; i < entry->name_length; i++) {
        is_ascii &= (uint8_t)name[i] <= INT8_MAX;
        if (name[i] >= 'A' && name[i] <= 'Z')
            name[i] += 'a' - 'A';
    }
    return is_ascii;
}

/* Has 64 bits, so that two of a billion names are unlikely to share one by chance. */
static uint64_t digest_of(const char *name, size_t length)
{
    uint64_t digest = length;
    for (size_t at = 0; at < length; at += sizeof digest) {
        uint64_t word = 0;
        memcpy(&word, name + at, sf_min(sizeof word, length - at));
        digest = sf_mix(sf_mix(digest) ^ word);
    }
    return digest;
}

static bool is_misplaced(const struct pass *pass, const struct raw_entry *entry, const char *folded)
{
    uint32_t hash;
    if (pass->hash_kind == HASH_SIPHASH) {
        const size_t at = whole_words(entry->name_length);
        if (ENTRY_NAME + at + STORED_HASHES_SIZE > entry->length)
            return true;
        hash = sf_get_le32((const uint8_t *)entry->name + at);
    } else {
        hash = sf_ext_hash_name(&pass->checker->scan.fs.shape, pass->hash_kind, folded,
                                entry->name_length);
    }
    return (hash & ~1U) < pass->indexed->lowest || (hash & ~1U) > pass->indexed->highest;
}

static int check_name(struct pass *pass, const struct raw_entry *entry)
{
    const size_t length = entry->name_length;
    const bool is_allowed =
        pass->directory->flags & FLAG_ENCRYPTED
            ? length >= MIN_ENCRYPTED_NAME
            : length && !memchr(entry->name, '/', length) && !memchr(entry->name, '\0', length);
    if (!is_allowed || is_dots(entry))
        sf_ext_fault(pass->checker, "directory %u has a name that is not allowed", pass->number);
    char folded[MAX_NAME];
    if (fold(pass, entry, folded) && pass->indexed && is_misplaced(pass, entry, folded))
        sf_ext_fault(pass->checker,
                     "directory %u has the name of inode %u where its index does not lead",
                     pass->number, entry->inode);
    const uint64_t digest = digest_of(folded, length);
    return sf_ext_array_add(&pass->digests, &digest, sizeof digest);
}

static void check_unique(struct pass *pass)
{
    sf_ext_array_sort(&pass->digests, sizeof(uint64_t));
    const uint64_t *digests = pass->digests.items;
    for (size_t i = 1; i < pass->digests.count; i++)
        if (digests[i] == digests[i - 1])
            sf_ext_fault(pass->checker, "directory %u has a name twice", pass->number);
}

/* ---- Entries ---- */

static bool must_share_policy(const struct file *file)
{
    const mode_t mode = sf_ext_mode_of_type(file->type);
    return file->sound && (S_ISREG(mode) || S_ISDIR(mode) || S_ISLNK(mode));
}

static void follow(struct pass *pass, const struct raw_entry *entry, bool is_dot_entry)
{
    struct checker *checker = pass->checker;
    const struct geometry *shape = &checker->scan.fs.shape;
    struct file *file = find_file(checker, entry->inode);
    if (!file || file->kind != FILE_ORDINARY) {
        sf_ext_fault(checker, "directory %u names inode %u, which is %s", pass->number,
                     entry->inode,
                     entry->inode > count_inodes(shape) ? "past the last" : "no file");
        return;
    }
    file->names++;
    if (entry->type &&
        entry->type != (shape->incompatible & INCOMPATIBLE_FILE_TYPES ? file->type : 0))
        sf_ext_fault(checker, "directory %u has the wrong kind for inode %u", pass->number,
                     entry->inode);
    if (is_dot_entry)
        return;
    if (pass->directory->policy && file->policy != pass->directory->policy &&
        must_share_policy(file))
        sf_ext_fault(checker, "inode %u is not encrypted as its directory %u is", entry->inode,
                     pass->number);
    if (sf_ext_is_directory(file) && file->parent)
        sf_ext_fault(checker, "directory %u has a second name, in directory %u", entry->inode,
                     pass->number);
    else if (sf_ext_is_directory(file))
        reach(pass, file, pass->number);
}

static int check_entry(struct pass *pass, const struct raw_entry *entry)
{
    const uint64_t place = pass->place++;
    if (place < DOTS &&
        (!is_dots(entry) || entry->name_length != place + 1 || entry->name[place + 1] ||
         entry->inode != (place ? pass->directory->parent : pass->number)))
        sf_ext_fault(pass->checker, "directory %u has a wrong '%s'", pass->number,
                     place ? ".." : ".");
    if (!entry->inode)
        return 0;
    follow(pass, entry, is_dots(entry));
    return place < DOTS ? 0 : check_name(pass, entry);
}

static int check_entries(struct pass *pass, const uint8_t *bytes, size_t size)
{
    struct raw_entry entry = {0};
    int err;
    while ((err = sf_ext_next_raw_entry(pass->number, bytes, size, &entry)) > 0) {
        err = check_entry(pass, &entry);
        if (err)
            break;
    }
    return err;
}

/* ---- Directories ---- */

/* An inline directory has no "." or "..", but starts with its parent's number. */
static int check_inline(struct pass *pass, const struct slot *slot)
{
    const uint8_t *bytes = slot->bytes + INODE_POINTERS;
    int err = check_entry(
        pass, &(struct raw_entry){.inode = pass->number, .name_length = 1, .name = "."});
    if (!err)
        err = check_entry(
            pass,
            &(struct raw_entry){.inode = sf_get_le32(bytes), .name_length = DOTS, .name = ".."});
    if (!err)
        err = check_entries(pass, bytes + WORD_SIZE, INLINE_TARGET_SIZE - WORD_SIZE);
    struct raw_attribute rest;
    if (!err && sf_ext_find_inline_rest(&pass->checker->scan.fs, slot, &rest))
        err = check_entries(pass, rest.value, rest.length);
    return err;
}

static int check_block(struct pass *pass, const struct slot *slot, uint64_t logical,
                       uint64_t number)
{
    struct ext *fs = &pass->checker->scan.fs;
    uint8_t block[MAX_BLOCK_SIZE];
    size_t size = fs->shape.block_size;
    int err = sf_ext_read_block(fs, number, block);
    if (err)
        return err;
    const bool is_node = pass->indexed ? pass->indexed->is_node
                                       : (slot->flags & FLAG_HASH_INDEX) &&
                                             sf_ext_branches_at(&fs->shape, block, logical);
    if (has_checksums(&fs->shape) && !is_node) {
        const bool has_tail = sf_ext_has_tail(block, size);
        size -= has_tail ? TAIL_SIZE : 0;
        if (!has_tail ||
            sf_get_le32(block + size + TAIL_CHECKSUM) != sf_crc32c(slot->seed, block, size))
            sf_ext_absorb(pass->checker, sf_ext_fail_checksum("directory", pass->number, number));
    }
    err = check_entries(pass, block, size);
    if (!err && pass->place < DOTS)
        sf_ext_fault(pass->checker, "directory %u lacks '.' or '..'", pass->number);
    pass->place = sf_max(pass->place, DOTS);
    return err;
}

/* A directory with a damaged index is still read, so that its files are not reported too. */
static int check_blocks(struct pass *pass, const struct slot *slot, const struct block_list *list)
{
    struct checker *checker = pass->checker;
    struct indexed_block *index = NULL;
    int err = 0;
    if (slot->flags & FLAG_HASH_INDEX) {
        index = calloc(list->count, sizeof *index);
        err = index ? sf_ext_check_htree(&checker->scan.fs, slot, list, index, &pass->hash_kind)
                    : sf_fail_plain(ENOMEM);
    }
    const bool is_indexed = index && !err;
    err = sf_ext_absorb(checker, err);
    for (uint64_t logical = 0; !err && logical < list->count; logical++) {
        pass->indexed = is_indexed ? &index[logical] : NULL;
        err = sf_ext_absorb(checker, check_block(pass, slot, logical, list->blocks[logical]));
    }
    pass->indexed = NULL;
    free(index);
    return err;
}

static int check_directory(struct pass *pass)
{
    struct scan *scan = &pass->checker->scan;
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    int err = sf_ext_scan_read(&scan->fs, pass->number, buffer, &slot);
    if (err)
        return err;
    pass->place = 0;
    pass->digests.count = 0;
    if (sf_ext_slot_has_blocks(&scan->fs, &slot)) {
        struct block_list list;
        err = sf_ext_list_blocks(scan, &slot, &list);
        if (!err)
            err = list.count ? check_blocks(pass, &slot, &list)
                             : sf_ext_damaged("directory %u is empty", pass->number);
        free(list.blocks);
    } else {
        err = check_inline(pass, &slot);
    }
    check_unique(pass);
    return err;
}

/* An indexed directory that has once had too many links to count says 1 for ever. */
static bool has_right_links(const struct ext *fs, const struct file *file)
{
    if (sf_ext_is_directory(file) && file->links == 1)
        return (fs->shape.read_only & READ_ONLY_DIR_NLINK) &&
               ((file->flags & FLAG_HASH_INDEX) || file->names > MAX_LINKS);
    return file->names == file->links;
}

static void check_links(struct checker *checker)
{
    const struct file *files = checker->files.items;
    for (const struct file *file = files; file < files + checker->files.count; file++) {
        if (file->kind == FILE_SPECIAL || file->kind == FILE_REMOVED)
            continue;
        if (sf_ext_is_directory(file) ? !file->parent : !file->names)
            sf_ext_fault(checker, "inode %" PRIu64 " cannot be reached from the root",
                         file->number);
        else if (!has_right_links(&checker->scan.fs, file))
            sf_ext_fault(checker, "inode %" PRIu64 " counts %u links, but has %u", file->number,
                         file->links, file->names);
    }
}

int sf_ext_check_directories(struct checker *checker)
{
    struct pass pass = {.checker = checker};
    struct file *root = find_file(checker, ROOT_INODE);
    if (sf_ext_is_directory(root))
        reach(&pass, root, ROOT_INODE);
    else
        sf_ext_fault(checker, "the root, inode %d, is not a directory", ROOT_INODE);

    int err = 0;
    while (!err && pass.to_read) {
        pass.directory = pass.to_read;
        pass.number = (uint32_t)pass.directory->number;
        pass.to_read = pass.directory->next_to_read;
        if (pass.directory->sound)
            err = sf_ext_absorb(checker, check_directory(&pass));
    }
    free(pass.digests.items);
    if (!err && checker->files.count)
        check_links(checker);
    return err;
}
