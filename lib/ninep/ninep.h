/* A volume on a 9P2000.L server. It has no disk, so it is mounted by address. */
#ifndef SF_NINEP_NINEP_H
#define SF_NINEP_NINEP_H

#include "formats/format.h"

/* `address` is as sf_connect takes it. */
int sf_ninep_mount(const char *address, uint32_t timeout_ms, struct sf_fs **fs);

#endif
