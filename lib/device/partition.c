/* Finds a partition in an MBR, its chain of logical partitions, or a GPT.
 * Partitions are numbered as Linux numbers them. A partition that would reach
 * the table itself, or past the end of the image, is refused. */
#include "base/bytes.h"
#include "base/error.h"
#include "base/util.h"
#include "device/wrappers.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

enum {
    SECTOR_SIZE = 512,
    LARGE_SECTOR_SIZE = 4096,

    MBR_ENTRIES_AT = 446,
    MBR_ENTRY_SIZE = 16,
    MBR_ENTRIES = 4,
    MBR_TYPE_AT = 4,
    MBR_START_AT = 8,
    MBR_LENGTH_AT = 12,
    MBR_SIGNATURE_AT = 510,
    MBR_SIGNATURE = 0xaa55,
    MBR_BOOTABLE = 0x80,
    TYPE_EXTENDED_DOS = 0x05,
    TYPE_EXTENDED_LBA = 0x0f,
    TYPE_EXTENDED_LINUX = 0x85,
    TYPE_GPT = 0xee,
    MOST_LOGICAL = 1024,

    GPT_HEADER_SIZE_AT = 12,
    GPT_HEADER_CRC_AT = 16,
    GPT_FIRST_USABLE_AT = 40,
    GPT_LAST_USABLE_AT = 48,
    GPT_TABLE_AT = 72,
    GPT_ENTRIES_AT = 80,
    GPT_ENTRY_SIZE_AT = 84,
    GPT_TABLE_CRC_AT = 88,
    GPT_LEAST_HEADER = 92,
    GPT_TYPE_SIZE = 16,
    GPT_FIRST_AT = 32,
    GPT_LAST_AT = 40,
    GPT_LEAST_ENTRY = 128,
    GPT_LARGEST_TABLE = 4 << 20
};

#define GPT_SIGNATURE "EFI PART"
#define CRC32_POLYNOMIAL 0xedb88320U

struct extent {
    uint64_t start, length; /* in sectors; no length if there is no such partition */
    uint32_t sector_size;
};

struct mbr_entry {
    uint8_t type;
    struct extent extent;
};

static int damaged(const char *how)
{
    return sf_fail(EUCLEAN, "the partition table is damaged: %s", how);
}

static int read_sectors(struct sf_device *device, uint64_t sector, uint32_t sector_size, void *data,
                        size_t length)
{
    if (sector > device->size / sector_size || length > device->size - sector * sector_size)
        return damaged("it leads past the end of the image");
    return sf_device_read(device, sector * sector_size, data, length, 0);
}

/* ---- GPT ---- */

/* zlib has this too, but the disk must link without it. */
static uint32_t crc32_of(const uint8_t *bytes, size_t length)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < CHAR_BIT; bit++)
            crc = (crc >> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
    }
    return ~crc;
}

static int read_gpt_header(struct sf_device *device, uint64_t sector, uint32_t sector_size,
                           uint8_t header[SECTOR_SIZE])
{
    const int err = read_sectors(device, sector, sector_size, header, SECTOR_SIZE);
    if (err)
        return err;

    const uint32_t size = sf_get_le32(header + GPT_HEADER_SIZE_AT);
    const uint32_t crc = sf_get_le32(header + GPT_HEADER_CRC_AT);
    sf_put_le32(header + GPT_HEADER_CRC_AT, 0);
    if (memcmp(header, GPT_SIGNATURE, strlen(GPT_SIGNATURE)) != 0 || size < GPT_LEAST_HEADER ||
        size > SECTOR_SIZE || crc32_of(header, size) != crc)
        return damaged("no GPT header is whole");
    return 0;
}

static int decode_gpt_entry(const uint8_t *header, const uint8_t *entry, struct extent *extent)
{
    static const uint8_t UNUSED[GPT_TYPE_SIZE];
    if (memcmp(entry, UNUSED, sizeof UNUSED) == 0)
        return 0;

    const uint64_t first = sf_get_le64(entry + GPT_FIRST_AT);
    const uint64_t last = sf_get_le64(entry + GPT_LAST_AT);
    if (first > last || first < sf_get_le64(header + GPT_FIRST_USABLE_AT) ||
        last > sf_get_le64(header + GPT_LAST_USABLE_AT))
        return damaged("the partition lies outside the usable sectors");
    extent->start = first;
    extent->length = last - first + 1;
    return 0;
}

static int find_in_gpt_at(struct sf_device *device, uint64_t sector, uint32_t number,
                          struct extent *extent)
{
    uint8_t header[SECTOR_SIZE] = {0};
    int err = read_gpt_header(device, sector, extent->sector_size, header);
    if (err)
        return err;

    const size_t entries = sf_get_le32(header + GPT_ENTRIES_AT);
    const size_t entry_size = sf_get_le32(header + GPT_ENTRY_SIZE_AT);
    const size_t size = entries * entry_size;
    if (entries == 0 || entry_size < GPT_LEAST_ENTRY || entries > GPT_LARGEST_TABLE / entry_size)
        return damaged("the GPT's entries have an impossible size");
    uint8_t *table = calloc(entries, entry_size);
    if (!table)
        return sf_fail_plain(ENOMEM);

    err =
        read_sectors(device, sf_get_le64(header + GPT_TABLE_AT), extent->sector_size, table, size);
    if (!err && crc32_of(table, size) != sf_get_le32(header + GPT_TABLE_CRC_AT))
        err = damaged("the GPT's entries fail their checksum");
    if (!err && number <= entries)
        err = decode_gpt_entry(header, table + (number - 1) * entry_size, extent);
    free(table);
    return err;
}

/* An image does not say its sector size, but a whole header shows it. The
 * header is in sector 1, and has a backup in the last. */
static int find_in_gpt(struct sf_device *device, uint32_t number, struct extent *extent)
{
    const struct {
        uint32_t sector_size;
        uint64_t sector;
    } places[] = {
        {SECTOR_SIZE, 1},
        {LARGE_SECTOR_SIZE, 1},
        {SECTOR_SIZE, device->size / SECTOR_SIZE - 1},
        {LARGE_SECTOR_SIZE, device->size / LARGE_SECTOR_SIZE - 1},
    };
    for (size_t i = 0; i < SF_LENGTH(places); i++) {
        extent->sector_size = places[i].sector_size;
        const int err = find_in_gpt_at(device, places[i].sector, number, extent);
        if (err != -EUCLEAN)
            return err;
    }
    /* What is wrong in the usual place says the most. */
    extent->sector_size = SECTOR_SIZE;
    return find_in_gpt_at(device, 1, number, extent);
}

/* ---- MBR ---- */

static bool is_extended(const struct mbr_entry *entry)
{
    return entry->extent.length > 0 &&
           (entry->type == TYPE_EXTENDED_DOS || entry->type == TYPE_EXTENDED_LBA ||
            entry->type == TYPE_EXTENDED_LINUX);
}

static int read_mbr(struct sf_device *device, uint64_t sector,
                    struct mbr_entry entries[MBR_ENTRIES])
{
    uint8_t bytes[SECTOR_SIZE];
    const int err = read_sectors(device, sector, SECTOR_SIZE, bytes, sizeof bytes);
    if (err)
        return err;

    bool is_table = sf_get_le16(bytes + MBR_SIGNATURE_AT) == MBR_SIGNATURE;
    for (size_t i = 0; i < MBR_ENTRIES; i++) {
        const uint8_t *entry = bytes + MBR_ENTRIES_AT + i * MBR_ENTRY_SIZE;
        /* A file system's boot sector has the signature too, but code here. */
        is_table &= entry[0] == 0 || entry[0] == MBR_BOOTABLE;
        entries[i] = (struct mbr_entry){
            entry[MBR_TYPE_AT],
            {sf_get_le32(entry + MBR_START_AT), sf_get_le32(entry + MBR_LENGTH_AT), SECTOR_SIZE}};
    }
    if (is_table)
        return 0;
    return sector ? damaged("the chain of logical partitions is broken")
                  : sf_fail(EMEDIUMTYPE, "the image has no partition table");
}

/* Each link of the chain gives a partition, from the link's own sector, and
 * the next link, from the start of the extended partition. */
static int find_logical(struct sf_device *device, struct extent extended, uint32_t number,
                        struct extent *extent)
{
    uint32_t reached = MBR_ENTRIES;
    uint64_t link = extended.start;
    uint64_t seen[MOST_LOGICAL];
    for (size_t links = 0; links < MOST_LOGICAL; links++) {
        for (size_t i = 0; i < links; i++)
            if (seen[i] == link)
                return damaged("the chain of logical partitions loops");
        seen[links] = link;

        struct mbr_entry entries[MBR_ENTRIES];
        const int err = read_mbr(device, link, entries);
        if (err)
            return err;

        const struct extent logical = entries[0].extent;
        if (logical.length > 0 && ++reached == number) {
            *extent = (struct extent){link + logical.start, logical.length, SECTOR_SIZE};
            if (logical.start == 0 ||
                extent->start + extent->length > extended.start + extended.length)
                return damaged("the logical partition lies outside its extended one");
            return 0;
        }
        if (!is_extended(&entries[1]))
            return 0;
        link = extended.start + entries[1].extent.start;
    }
    return sf_fail(E2BIG, "the image has more than %d logical partitions", MOST_LOGICAL);
}

static int find_partition(struct sf_device *device, uint32_t number, struct extent *extent)
{
    struct mbr_entry entries[MBR_ENTRIES];
    const int err = read_mbr(device, 0, entries);
    if (err)
        return err;

    for (size_t i = 0; i < MBR_ENTRIES; i++)
        if (entries[i].type == TYPE_GPT)
            return find_in_gpt(device, number, extent);

    if (number <= MBR_ENTRIES) {
        if (is_extended(&entries[number - 1]))
            return sf_fail(EINVAL,
                           "partition %" PRIu32
                           " is an extended one; those in it are numbered from %d",
                           number, MBR_ENTRIES + 1);
        *extent = entries[number - 1].extent;
        return 0;
    }
    for (size_t i = 0; i < MBR_ENTRIES; i++)
        if (is_extended(&entries[i]))
            return find_logical(device, entries[i].extent, number, extent);
    return 0;
}

int sf_wrap_partition(struct sf_device **device, uint32_t number)
{
    if (number == 0)
        return sf_fail(EINVAL, "partitions are numbered from 1");

    struct extent extent = {.sector_size = SECTOR_SIZE};
    const int err = find_partition(*device, number, &extent);
    if (err)
        return err;
    if (extent.length == 0)
        return sf_fail(ENXIO, "the image has no partition %" PRIu32, number);
    if (extent.start == 0)
        return damaged("the partition covers the table itself");

    const uint64_t sectors = (*device)->size / extent.sector_size;
    if (extent.start > sectors || extent.length > sectors - extent.start)
        return sf_fail(
            EUCLEAN, "partition %" PRIu32 " ends past the last of the image's %" PRIu64 " sectors",
            number, sectors);
    return sf_wrap_offset(device, extent.start * extent.sector_size,
                          extent.length * extent.sector_size);
}
