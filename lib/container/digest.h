/* Digests such as "sha256:HEX", checked through OpenSSL's libcrypto. */
#ifndef SF_CONTAINER_DIGEST_H
#define SF_CONTAINER_DIGEST_H

#include "compress/stream.h"

enum { SF_DIGEST_SIZE = sizeof "sha512:" + 128 };

/* Whether this is a SHA-256 or SHA-512 digest. Such text is safe to use in a path. */
bool sf_is_digest(const char *text);

/* Replaces `*stream` with a stream of the same bytes, which are hashed on a thread
 * of its own. It fails at its end unless they have this digest. */
int sf_stream_verify(struct sf_stream **stream, const char *digest);

#endif
