/* Takes a 9P request to its handler, logs it, and finishes the reply. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_DISPATCH_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_DISPATCH_H

#include "tools/serve/files/requests/session.h"

/* Answers one whole message, and returns the length of the reply, or 0. */
size_t files_answer(struct files_session *session, const struct serve_request *request);

#endif
