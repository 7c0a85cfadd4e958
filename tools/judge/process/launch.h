/* Starts a program, set apart from the judge. */
#ifndef SF_TOOLS_JUDGE_PROCESS_LAUNCH_H
#define SF_TOOLS_JUDGE_PROCESS_LAUNCH_H

#include "host/process.h"
#include "tools/judge/process/program.h"

/* Starts it in `directory` and in a new session, which keeps it from the terminal and
 * makes it a process group. It has `streams` and no other files, default signals,
 * and its limit on file size. Returns its id, or a negative errno. */
pid_t judge_launch(const struct program *program, const struct words *args, const char *directory,
                   const int streams[SF_HOST_STREAMS]);

#endif
