/* Reads a trace of any format, compressed or not, as a row of events. */
#ifndef SF_TOOLS_CACHESIM_TRACE_READER_H
#define SF_TOOLS_CACHESIM_TRACE_READER_H

#include "tools/cachesim/trace/format.h"

struct sim_reader {
    const struct sim_format *format;
    const char *compression; /* its name, or NULL */
    struct sim_input input;
    void *state;            /* the format's */
    struct sim_record rest; /* of the record being given out */
    bool has_ended;
};

/* Fails with EINVAL and a sentence that lists the names. "auto" gives NULL. */
int sim_format_find(const char *name, const struct sim_format **format);

/* Takes the stream over, and reads as far as its first record. The file's name is a hint at
 * the format. An error starts with its line, if it has one. Close the reader even after one. */
int sim_reader_open(struct sim_reader *reader, struct sf_stream *stream, const char *name,
                    const struct sim_trace_options *options);
void sim_reader_close(struct sim_reader *reader);

/* Returns how many events it gave, fewer than `room` only at the end. By then the checksums of a
 * compressed trace have been verified. An error starts with the number of its line or record. */
ssize_t sim_read(struct sim_reader *reader, struct sim_event *events, size_t room);

#endif
