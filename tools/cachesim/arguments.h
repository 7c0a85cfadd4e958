/* sf-cachesim's command line. */
#ifndef SF_TOOLS_CACHESIM_ARGUMENTS_H
#define SF_TOOLS_CACHESIM_ARGUMENTS_H

#include "tools/cachesim/study/results.h"
#include "tools/cachesim/trace/options.h"

struct sim_arguments {
    const char *trace;
    const char *svg;
    bool csv, write_backs;
    struct sim_trace_options options;
    struct sim_study study;
    bool is_size_in_bytes[SIM_MOST_SIZES]; /* until the block size is known */
};

/* Fills in zeroed arguments. Returns 0, or prints an error and returns the exit status. */
int sim_read_arguments(struct sim_arguments *arguments, int argc, char **argv);

#endif
