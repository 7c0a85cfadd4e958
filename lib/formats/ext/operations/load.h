/* Opening a volume to read it. Reports need no more, and mounting starts here. */
#ifndef SF_FORMATS_EXT_OPERATIONS_LOAD_H
#define SF_FORMATS_EXT_OPERATIONS_LOAD_H

#include "formats/ext/metadata/state.h"

/* Fills in a zeroed `fs`, and writes nothing. If the volume needs recovery, fs->journal
 * is opened, and reads see its transactions. Unload it even if this fails. */
int sf_ext_load(struct ext *fs, struct sf_disk *disk);
void sf_ext_unload(struct ext *fs);

#endif
