/* What RAM knows of a long directory without a hash index, so that no operation has to read it all:
 * where the names with each hash lie, and how much room each block has. It holds no names, and
 * takes from 11 to 22 bytes for each. */
#ifndef SF_FORMATS_EXT_INODE_NAME_INDEX_H
#define SF_FORMATS_EXT_INODE_NAME_INDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct name_index;

/* NULL without memory. */
struct name_index *sf_ext_name_index_new(void);
void sf_ext_name_index_free(struct name_index *index);

/* Makes sure that one more name can be added, and that `blocks` can be described. */
int sf_ext_name_index_reserve(struct name_index *index, uint32_t blocks);

uint32_t sf_ext_name_index_hash(const struct name_index *index, const char *name, size_t length);

/* A position is an entry's offset in the directory. */
void sf_ext_name_index_add(struct name_index *index, uint32_t hash, uint32_t position);
void sf_ext_name_index_remove(struct name_index *index, uint32_t hash, uint32_t position);

/* Gives the next position with this hash, if there is one. *probe starts as 0. */
bool sf_ext_name_index_next(const struct name_index *index, uint32_t hash, uint32_t *probe,
                            uint32_t *position);

/* A block's room is the largest entry that would fit in it. */
void sf_ext_name_index_set_room(struct name_index *index, uint32_t block, uint32_t room);

/* Gives the first block with that much room, if there is one. */
bool sf_ext_name_index_find_room(const struct name_index *index, uint32_t room, uint32_t *block);

#endif
