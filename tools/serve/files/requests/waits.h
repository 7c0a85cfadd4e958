/* Blocking Tlocks, the only requests that are not answered at once.
 *
 * One waits in the export's queue, holding no worker, and whichever thread frees
 * the lock sends the reply. So it is also the only request that Tflush can end. */
#ifndef SF_TOOLS_SERVE_FILES_REQUESTS_WAITS_H
#define SF_TOOLS_SERVE_FILES_REQUESTS_WAITS_H

#include "tools/serve/files/requests/session.h"

struct files_fid;

/* Asks for the lock, and returns FILES_QUEUED if the reply to `tag` will come later.
 * `record` is then logged with the outcome. EAGAIN if the session has too many waits. */
int files_start_wait(struct files_session *session, const struct files_fid *fid, uint16_t tag,
                     const struct files_lock *lock, const struct files_record *record);

/* Answers those that came through this fid with ECANCELED. */
void files_cancel_waits(struct files_session *session, const struct files_fid *fid);

/* These end one wait, or all of them, with no reply. */
void files_flush_wait(struct files_session *session, uint16_t tag);
void files_drop_waits(struct files_session *session);

#endif
