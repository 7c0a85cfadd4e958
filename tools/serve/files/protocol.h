/* 9P2000.L, as the connection layer drives it. */
#ifndef SF_TOOLS_SERVE_FILES_PROTOCOL_H
#define SF_TOOLS_SERVE_FILES_PROTOCOL_H

#include "tools/serve/files/requests/session.h"

/* Its context is a struct files_server. */
extern const struct serve_protocol files_protocol;

#endif
