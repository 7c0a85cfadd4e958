/* The check against e2fsck: on sound images of each set of features, and on the same
 * images with a byte changed in each kind of structure.
 *
 * SF_ROUNDS and SF_SEED run more changes, or other ones. */
#include "base/random.h"
#include "formats/ext/check/check.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/report/report.h"
#include "tests/lib/formats/ext/image.h"

#include <inttypes.h>

#define NO_CHECKSUMS "-t ext4 -O ^metadata_csum,^uninit_bg"

static char report[1 << 16];

static int run_check(void)
{
    image_open("--read-only");
    FILE *out = fmemopen(report, sizeof report - 1, "w");
    CHECK(out);
    report[0] = '\0';
    const int faults = sf_ext_check(image.disk, out);
    (void)fclose(out);
    return faults;
}

static void make_sample(const char *options)
{
    image_close();
    RUN("printf '4097\\n5000\\n5001\\n9000\\n' >bad && "
        "\"$SF_ROOT\"/tests/lib/formats/ext/check/sample.sh a.img %s",
        options);
}

static void count_blocks(void *total, uint64_t first, uint64_t count, enum sf_block_role role,
                         uint64_t inode)
{
    (void)first;
    (void)role;
    (void)inode;
    *(uint64_t *)total += count;
}

static uint64_t super_field(const char *name)
{
    return strtoull(
        image_output_of(image_path("dumpe2fs -h a.img 2>&1 | sed -n 's/^%s: *//p'", name)), NULL,
        10);
}

static void sound_images_have_no_faults(void)
{
    static const char *const SETS[] = {
        "-t ext2 -r 0",
        "-t ext2 -I 128 -l bad",
        "-t ext3 -O orphan_file",
        "-t ext4 -b 2048 -l bad",
        "-t ext4 -b 4096 -O fast_commit,verity",
        "-t ext4 -O ^metadata_csum,uninit_bg,^64bit",
        "-t ext4 -O meta_bg,^resize_inode -g 256",
        "-t ext4 -O sparse_super2,metadata_csum_seed,orphan_file,^flex_bg",
        "-t ext4 -O inline_data,ea_inode,large_dir,quota,project",
        "-t ext4 -O bigalloc -C 4096",
        "-t ext4 -O bigalloc,inline_data,ea_inode,quota -b 4096 -C 16384",
        "-t ext4 -O encrypt,casefold"};
    for (size_t i = 0; i < SF_LENGTH(SETS); i++) {
        make_sample(SETS[i]);
        RUN("e2fsck -fn a.img");
        if (run_check() != 0)
            FAIL("with %s: %s", SETS[i], report);
        /* A cluster may be partly unused, and a bad block may have a second role. */
        uint64_t used = 0;
        CHECK_OK(sf_ext_map_disk(image.disk, count_blocks, &used));
        if (!strstr(SETS[i], "bigalloc") && !strstr(SETS[i], "-l bad"))
            CHECK_EQ(used, super_field("Block count") - super_field("Free blocks"));
    }
}

static void blocks_are_shared_only_with_shared_blocks(void)
{
    make_sample("-t ext2");
    RUN("b=$(debugfs -R 'bmap short 0' a.img) && printf '%%s\\n' \"sif empty block[0] $b\" "
        "'sif empty size 90' 'sif empty blocks 4' | debugfs -w a.img && ! e2fsck -fn a.img");
    CHECK(run_check() > 0);
    CHECK_HAS(report, "which is in use already");
    image_close();
    RUN("debugfs -w -R 'feature shared_blocks' a.img && e2fsck -fn a.img");
    CHECK_EQ(run_check(), 0);
}

static void a_bad_block_may_lie_in_a_table_of_inodes(void)
{
    make_sample("-t ext2");
    /* The last inode is free. Its block is filled with rubbish, and then listed. */
    RUN("b=$(debugfs -R 'imap <256>' a.img | sed -n 's/.*at block \\([0-9]*\\),.*/\\1/p') && "
        "debugfs -w -R \"zap_block -p 90 $b\" a.img && echo $b >bad");
    CHECK(run_check() > 0);
    image_close();
    RUN("e2fsck -fy -l bad a.img; e2fsck -fn a.img && dumpe2fs -b a.img | cmp - bad");
    if (run_check() != 0)
        FAIL("%s", report);
}

/* Lustre's older kind of value inode names its owner, and has no hash or count. */
static void a_value_inode_needs_its_hash_or_its_owner_and_the_right_size(void)
{
    make_sample(NO_CHECKSUMS ",ea_inode");
    image_open("--read-only");
    struct scan scan;
    CHECK_OK(sf_ext_scan_open(&scan, image.disk));
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot holder = {.number = ROOT_INODE};
    while (!(holder.flags & FLAG_EA_INODE))
        CHECK_OK(sf_ext_scan_read(&scan.fs, holder.number + 1, buffer, &holder));
    sf_ext_scan_close(&scan);
    image_close();

    RUN("printf 'sif <%u> %%s\\n' 'atime @1000000' 'ctime @1000000' | debugfs -w a.img && "
        "! e2fsck -fn a.img",
        holder.number);
    CHECK(run_check() > 0);
    image_close();
    RUN("set -- $(debugfs -R 'stat pieces' a.img | sed -n 's/^Inode: \\([0-9]*\\).*/\\1/p; "
        "s/.*Blockcount: //p') && "
        "printf '%%s\\n' \"sif <%u> mtime @$1\" \"sif pieces blocks $(($2 - 2))\" | "
        "debugfs -w a.img && e2fsck -fn a.img",
        holder.number);
    if (run_check() != 0)
        FAIL("%s", report);
    image_close();
    RUN("debugfs -w -R 'sif <%u> size 1023' a.img", holder.number);
    CHECK(run_check() > 0);
    CHECK_HAS(report, "whose value is not in inode");
}

static void an_inline_symlink_needs_no_quota_but_must_fill_its_size(void)
{
    make_sample("-t ext4 -O inline_data,quota");
    RUN("debugfs -w -R \"symlink inline $(printf %%080d 0)\" a.img && e2fsck -fn a.img");
    CHECK_EQ(run_check(), 0);
    image_close();
    RUN("debugfs -w -R 'sif inline block[3] 0' a.img");
    CHECK_EQ(run_check(), 1);
    CHECK_HAS(report, "has an impossible size");
}

/* It comes last, as each program that writes to such a volume first waits for others. */
static void the_mmp_block_is_checked(void)
{
    make_sample("-t ext4");
    RUN("tune2fs -O mmp a.img && e2fsck -fn a.img");
    CHECK_EQ(run_check(), 0);
    RUN("printf x | dd of=a.img conv=notrunc bs=1 seek=%" PRIu64,
        super_field("MMP block number") * KIB + 100);
    CHECK_EQ(run_check(), 1);
    CHECK_HAS(report, "the mmp block is damaged");
}

static void an_index_may_have_inner_nodes_but_not_too_many_levels(void)
{
    /* Four names fill a block, and 126 blocks a node. */
    CHECK_OK(setenv("NAMES", "600", 1));
    make_sample(NO_CHECKSUMS " -N 1024");
    CHECK_OK(unsetenv("NAMES"));
    CHECK_HAS(image_debugfs("htree many"), "Indirect levels: 1");
    CHECK_EQ(run_check(), 0);
    image_close();
    RUN("debugfs -w -R 'zap_block -f many -o 30 -l 1 -p 2 0' a.img && ! e2fsck -fn a.img");
    CHECK(run_check() > 0);
    CHECK_HAS(report, "has a bad root");
}

/* ---- Changing a byte ---- */

/* Each use of a block is a kind of structure, and so are the contents of these files. */
enum { IN_DIRECTORY = USE_ATTRIBUTES + 1, IN_SYMLINK, IN_JOURNAL, IN_SPECIAL_FILE, STRUCTURES };
enum { MOST_PLACES = 1 << 14 };

/* The offsets of the words that are not zero, as they are the ones that mean something. */
static struct places {
    size_t count;
    uint64_t offsets[MOST_PLACES];
} places[STRUCTURES];

static int structure_of(struct ext *fs, const struct use *use)
{
    if (use->kind != USE_DATA) {
        const bool is_backup = use->kind <= USE_RESERVE && use->owner;
        return is_backup || use->kind == USE_UNWRITTEN ? USE_NONE : (int)use->kind;
    }
    uint8_t buffer[MAX_BLOCK_SIZE];
    struct slot slot;
    CHECK_OK(sf_ext_scan_read(fs, use->owner, buffer, &slot));
    if (sf_ext_special_name(fs, use->owner))
        return use->owner == JOURNAL_INODE ? IN_JOURNAL : IN_SPECIAL_FILE;
    return S_ISDIR(slot.mode) ? IN_DIRECTORY : S_ISLNK(slot.mode) ? IN_SYMLINK : USE_NONE;
}

static void note_places(void *context, const struct use *use)
{
    struct ext *fs = context;
    const int structure = structure_of(fs, use);
    struct places *found = &places[structure];
    for (uint64_t i = 0; structure != USE_NONE && i < use->run.count; i++) {
        uint32_t words[MAX_BLOCK_SIZE / WORD_SIZE];
        CHECK_OK(sf_ext_read_block(fs, use->run.first + i, (uint8_t *)words));
        /* A long name is one word many times over, and would crowd out the rest. */
        for (size_t at = 0; at < fs->shape.block_size / WORD_SIZE; at++)
            if (words[at] && (!at || words[at] != words[at - 1]) && found->count < MOST_PLACES)
                found->offsets[found->count++] =
                    block_offset(fs, use->run.first + i) + at * WORD_SIZE;
    }
}

static void find_places(void)
{
    struct scan scan;
    memset(places, 0, sizeof places);
    image_open("--read-only");
    CHECK_OK(sf_ext_scan_open(&scan, image.disk));
    CHECK_OK(sf_ext_scan_uses(&scan, note_places, &scan.fs));
    sf_ext_scan_close(&scan);
}

static void flip(uint64_t offset, uint8_t bits)
{
    const int fd = open("a.img", O_RDWR);
    uint8_t byte;
    CHECK(pread(fd, &byte, 1, (off_t)offset) == 1);
    byte ^= bits;
    CHECK(pwrite(fd, &byte, 1, (off_t)offset) == 1 && close(fd) == 0);
}

/* Real damage that e2fsck does not look for. docs/ext-check.md lists it. */
static bool only_we_look_for(int faults)
{
    static const char *const STRICTER[] = {
        "not clean", "the resize inode",    "has a name twice",  "the journal ",         "quota",
        "inode 8 ",  "has the wrong depth", "may not: 0x200000", "whose value is not in"};
    for (size_t i = 0; i < SF_LENGTH(STRICTER); i++)
        if (strstr(report, STRICTER[i]))
            return true;
    return faults == -ENOTSUP;
}

/* e2fsck mentions some faults and still exits with 0. On those, either verdict is right. */
static bool agrees(int *damaged)
{
    const bool is_damaged = test_shell("e2fsck -fn a.img >fsck.out 2>&1") != 0;
    const int faults = run_check();
    *damaged += is_damaged;
    if (is_damaged || !faults)
        return is_damaged == (faults != 0);
    return only_we_look_for(faults) || test_shell("test $(wc -l <fsck.out) -gt 7") == 0;
}

static void compare_on_damage(const char *options)
{
    make_sample(options);
    find_places();
    uint64_t seed = test_setting("SF_SEED", 1);
    int damaged = 0;
    int disagreements = 0;
    for (uint64_t round = 0; round < test_setting("SF_ROUNDS", 4) * STRUCTURES; round++) {
        const struct places *found = &places[round % STRUCTURES];
        if (!found->count)
            continue;
        /* The word after is a candidate too, so that some fields of zeros are changed. */
        const uint64_t offset = found->offsets[sf_random(&seed) % found->count] +
                                sf_random(&seed) % (WORD_SIZE + WORD_SIZE / 2);
        const uint8_t bits = (uint8_t)(1U << sf_random(&seed) % 8);
        flip(offset, bits);
        if (!agrees(&damaged)) {
            disagreements++;
            printf("# byte %" PRIu64 " of 1 KiB block %" PRIu64
                   " ^ %#x, in structure %d; we say: %.200s\n",
                   offset % KIB, offset / KIB, bits, (int)(round % STRUCTURES), report);
            (void)fflush(stdout);
            test_shell("grep -v '^Pass\\|^$\\|^e2fsck 1' fsck.out | head -n 2 | sed 's/^/#   /'");
        }
        flip(offset, bits);
    }
    CHECK_EQ(disagreements, 0);
    CHECK(damaged > 10);
}

static void agrees_on_damaged_ext3(void)
{
    compare_on_damage("-t ext3 -O orphan_file");
}

static void agrees_on_damaged_checksums(void)
{
    compare_on_damage("-t ext4 -O orphan_file,inline_data");
}

/* Without checksums, only a structure's meaning shows that it is damaged. */
static void agrees_on_damaged_ext4(void)
{
    compare_on_damage(NO_CHECKSUMS ",inline_data,ea_inode,quota,project");
}

static void agrees_on_damaged_bigalloc(void)
{
    compare_on_damage(NO_CHECKSUMS ",bigalloc,encrypt,casefold,meta_bg,^resize_inode -C 4096");
}

TEST_MAIN(TEST(sound_images_have_no_faults), TEST(blocks_are_shared_only_with_shared_blocks),
          TEST(an_index_may_have_inner_nodes_but_not_too_many_levels),
          TEST(a_bad_block_may_lie_in_a_table_of_inodes),
          TEST(a_value_inode_needs_its_hash_or_its_owner_and_the_right_size),
          TEST(an_inline_symlink_needs_no_quota_but_must_fill_its_size),
          TEST(the_mmp_block_is_checked), TEST(agrees_on_damaged_ext3),
          TEST(agrees_on_damaged_checksums), TEST(agrees_on_damaged_ext4),
          TEST(agrees_on_damaged_bigalloc))
