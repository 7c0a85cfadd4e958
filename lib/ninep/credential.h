/* MUNGE credentials, by which a client proves who it is over TCP.
 *
 * As with diod, the client sends Tauth, writes a credential to the afid, and
 * names that afid in Tattach. libmunge is loaded on first use. It asks the
 * munged at its usual socket, or at the one that SF_MUNGE_SOCKET names. */
#ifndef SF_NINEP_CREDENTIAL_H
#define SF_NINEP_CREDENTIAL_H

#include <sys/types.h>

/* Far above the 200 bytes or so of one without a payload. */
enum { SF_CREDENTIAL_MAX = 4096 };

/* A credential for this process's user, as a string to free. */
int sf_credential_make(char **credential);

/* Whose it is. EACCES if it is forged, stale or has been used before. */
int sf_credential_check(const char *credential, uid_t *uid, gid_t *gid);

#endif
