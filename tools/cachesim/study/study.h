/* Carries a study out. */
#ifndef SF_TOOLS_CACHESIM_STUDY_STUDY_H
#define SF_TOOLS_CACHESIM_STUDY_STUDY_H

#include "tools/cachesim/study/results.h"
#include "tools/cachesim/trace/reader.h"

/* Reads the trace to its end, and shows progress on a terminal. */
int sim_run(struct sim_study *study, struct sim_reader *reader);

#endif
