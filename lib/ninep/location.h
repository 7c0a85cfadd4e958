/* Where an export is: 9p://HOST[:PORT] or 9p+unix:///PATH, either with ?aname=NAME. */
#ifndef SF_NINEP_LOCATION_H
#define SF_NINEP_LOCATION_H

#include "base/address.h"

#include <stddef.h>

/* Takes such an address apart; in it, %XX stands for a byte. Without a scheme
 * it is a socket's path or HOST:PORT, as a server prints it. */
int sf_9p_locate(const char *text, struct sf_address *server, char *aname, size_t aname_size);

#endif
