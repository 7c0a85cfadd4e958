/* The many ways in which traces say "read" and "write". */
#ifndef SF_TOOLS_CACHESIM_TRACE_OPERATION_H
#define SF_TOOLS_CACHESIM_TRACE_OPERATION_H

#include "tools/cachesim/trace/event.h"
#include "tools/cachesim/trace/fields.h"

/* Each gives SIM_READ, SIM_WRITE, SIM_DROP for a discard, or one of these. */
enum { SIM_MOVES_NO_DATA = -1, SIM_UNKNOWN_OPERATION = -2 };

int sim_scsi_operation(unsigned opcode);

/* The letters that Linux's block layer prints, such as "R", "WS" or "FWFS". */
int sim_rwbs_operation(struct sim_text letters);

/* A word such as "Read" or "trim", those letters, or a SCSI read or write in hexadecimal. */
int sim_named_operation(struct sim_text word);

#endif
