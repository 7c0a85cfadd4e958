/* What RAM knows of a directory, so that no operation has to read it all: where
 * the names with each hash lie, and how much room each block has. It holds no
 * names, and takes from 11 to 22 bytes for each. */
#ifndef SF_FORMATS_EXT_INDEX_H
#define SF_FORMATS_EXT_INDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct index;

/* NULL without memory. */
struct index *sf_ext_index_new(void);
void sf_ext_index_free(struct index *index);

/* Makes sure that one more name can be added, and that `blocks` can be described. */
int sf_ext_index_reserve(struct index *index, uint32_t blocks);

uint32_t sf_ext_index_hash(const struct index *index, const char *name, size_t length);
uint32_t sf_ext_index_count(const struct index *index);

/* A position is an entry's offset in the directory. */
void sf_ext_index_add(struct index *index, uint32_t hash, uint32_t position);
void sf_ext_index_remove(struct index *index, uint32_t hash, uint32_t position);

/* Gives the next position with this hash, if there is one. *probe starts as 0. */
bool sf_ext_index_next(const struct index *index, uint32_t hash, uint32_t *probe,
                       uint32_t *position);

/* A block's room is the largest entry that would fit in it. */
void sf_ext_index_set_room(struct index *index, uint32_t block, uint32_t room);

/* Gives the first block with that much room, if there is one. */
bool sf_ext_index_find_room(const struct index *index, uint32_t room, uint32_t *block);

#endif
