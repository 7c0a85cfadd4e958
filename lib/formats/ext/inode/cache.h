/* The inodes that are in RAM: those held, those changed, and some that were used lately.
 *
 * Inodes leave only when the table is trimmed, between operations. So a pointer
 * to one lasts for as long as the volume's lock is held, even to read. */
#ifndef SF_FORMATS_EXT_TABLE_H
#define SF_FORMATS_EXT_TABLE_H

#include "formats/ext/metadata/state.h"

int sf_ext_table_init(struct inode_table *table);
void sf_ext_table_destroy(struct inode_table *table);

/* Finds or loads a file's inode. A number that is no file's means damage. */
int sf_ext_get(struct ext *fs, uint64_t number, struct inode **inode);

/* Gives a blank inode, with its times set, for a number that has just been allocated. */
int sf_ext_get_new(struct ext *fs, uint32_t number, struct inode **inode);

/* Call one of these after changing an inode. The second also sets ctime, and the
 * third mtime too. */
void sf_ext_mark_dirty(struct ext *fs, struct inode *inode);
void sf_ext_mark_changed(struct ext *fs, struct inode *inode);
void sf_ext_mark_modified(struct ext *fs, struct inode *inode);

/* These two need no lock. The second returns whether it ended an orphan's last hold. */
void sf_ext_hold(struct ext *fs, uint64_t number);
bool sf_ext_let_go(struct ext *fs, uint64_t number, uint64_t holds);

/* For an inode that has lost its last name: returns whether anyone holds it. */
bool sf_ext_make_orphan(struct ext *fs, struct inode *inode);

/* Ends every hold on an orphan and gives it, from bucket *cursor on; NULL at the end. */
struct inode *sf_ext_next_orphan(struct ext *fs, size_t *cursor);

/* Turns an inode into a free one, which the next commit writes as zeros. */
void sf_ext_erase_inode(struct ext *fs, struct inode *inode);

/* Puts the dirty inodes in the cache. They stay dirty until they are marked written. */
int sf_ext_store_inodes(struct ext *fs);
void sf_ext_mark_inodes_written(struct ext *fs);

/* Forgets the inodes that are neither held nor dirty, but for directories in use. */
void sf_ext_trim(struct inode_table *table);

#endif
