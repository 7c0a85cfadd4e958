/* Finishing what the orphan list records: freeing files, and cutting them short. */
#ifndef SF_FORMATS_EXT_OPERATIONS_ORPHAN_H
#define SF_FORMATS_EXT_OPERATIONS_ORPHAN_H

#include "formats/ext/metadata/state.h"

/* Frees a nameless file that nobody holds. If that fails, it stays on the list. */
int sf_ext_free_orphan(struct ext *fs, struct inode *inode);

/* Empties the list, whoever holds its files, and Linux's orphan file too. For mounting
 * and unmounting. */
int sf_ext_finish_orphans(struct ext *fs);

bool sf_ext_has_orphans(const struct ext *fs);

#endif
