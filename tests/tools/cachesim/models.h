/* Runs one of sf-cachesim's models on events in memory. */
#ifndef SF_TESTS_TOOLS_CACHESIM_MODELS_H
#define SF_TESTS_TOOLS_CACHESIM_MODELS_H

#include "tools/cachesim/study/copy.h"

/* Each aborts if it fails. The copy knows the future, and is the caller's to close. */
void copy_events(struct sim_copy *copy, const struct sim_event *events, size_t count);
void run_model(const struct sim_model *model, const struct sim_setup *setup,
               const struct sim_copy *copy, struct sim_counts *counts);

#endif
