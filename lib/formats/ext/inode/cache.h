/* The inode cache: the inodes that are held, those changed, and some that were used lately.
 *
 * Inodes leave only when the cache is trimmed, between operations. So a pointer
 * to one lasts for as long as the volume's lock is held, even to read. */
#ifndef SF_FORMATS_EXT_INODE_CACHE_H
#define SF_FORMATS_EXT_INODE_CACHE_H

#include "formats/ext/metadata/state.h"

int sf_ext_cache_init(struct inode_cache *cache);
void sf_ext_cache_destroy(struct inode_cache *cache);

/* Finds or loads a file's inode. A number that is no file's means damage. */
int sf_ext_get(struct ext *fs, uint64_t number, struct inode **inode);

/* The same, for one on the orphan list, which may have no links. */
int sf_ext_get_orphan(struct ext *fs, uint64_t number, struct inode **inode);

/* Gives a blank inode, with its times set, for a number that has just been allocated. */
int sf_ext_get_new(struct ext *fs, uint32_t number, struct inode **inode);

/* Reads any inode past the cache: the journal's, say. */
int sf_ext_read_inode(struct ext *fs, uint64_t number, struct inode *inode);

/* Call one of these in each step, before changing an inode. The second also sets
 * ctime, and the third mtime too. An inode whose mode becomes 0 is written as zeros. */
void sf_ext_edit(struct ext *fs, struct inode *inode);
void sf_ext_mark_changed(struct ext *fs, struct inode *inode);
void sf_ext_mark_modified(struct ext *fs, struct inode *inode);

/* These two need no lock. The second returns whether it ended a nameless file's last hold. */
void sf_ext_hold(struct ext *fs, uint64_t number);
bool sf_ext_let_go(struct ext *fs, uint64_t number, uint64_t holds);

/* Returns whether anyone holds it. */
bool sf_ext_set_nameless(struct ext *fs, struct inode *inode, bool nameless);

/* Frees a directory's name index. The next search builds it again. */
void sf_ext_forget_names(struct inode *inode);

/* Puts the dirty inodes in the transaction. They stay dirty until it is committed. */
int sf_ext_store_inodes(struct ext *fs);
void sf_ext_mark_inodes_committed(struct ext *fs);

/* Forgets the inodes that are neither held nor dirty, but for directories in use. */
void sf_ext_trim(struct inode_cache *cache);

#endif
