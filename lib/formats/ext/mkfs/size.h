/* Sizing an image to fit. Block counts are upper bounds, with indirect blocks. */
#ifndef SF_FORMATS_EXT_MKFS_SIZE_H
#define SF_FORMATS_EXT_MKFS_SIZE_H

#include <stddef.h>
#include <stdint.h>

/* For `length` bytes of a file from `offset`. Sum a sparse file's stretches of data. */
uint64_t sf_ext_blocks_for_data(uint32_t block_size, uint64_t offset, uint64_t length);
uint64_t sf_ext_blocks_for_symlink(size_t target_length);

/* `name_bytes` is the sum of sf_ext_bytes_for_name over the directory's names. */
uint64_t sf_ext_blocks_for_directory(uint32_t block_size, uint64_t name_bytes);
uint32_t sf_ext_bytes_for_name(size_t name_length);

/* `attribute_bytes` is the sum of sf_ext_bytes_for_attribute over one file's attributes. */
uint64_t sf_ext_blocks_for_attributes(uint64_t attribute_bytes);
uint64_t sf_ext_bytes_for_attribute(size_t name_length, size_t value_length);

struct sf_ext_size {
    uint64_t bytes;  /* of the disk: a multiple of SF_BLOCK_SIZE */
    uint64_t inodes; /* for --inodes */
};

/* A disk that, once formatted, has room for `files` more files of any kind and
 * `blocks` more blocks. Count the root among the directories. */
int sf_ext_size_to_fit(uint32_t block_size, uint64_t files, uint64_t blocks,
                       struct sf_ext_size *size);

#endif
