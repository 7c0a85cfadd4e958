/* Block numbers and other whole numbers, as programs and spreadsheets write them. */
#ifndef SF_TOOLS_CACHESIM_TRACE_BLOCK_H
#define SF_TOOLS_CACHESIM_TRACE_BLOCK_H

#include "tools/cachesim/trace/fields.h"

#include <stdint.h>

enum { SIM_DECIMAL = 10 };

/* Reads decimal digits, and returns where they end, or where they would overflow. */
static inline const char *sim_take_digits(struct sim_text text, uint64_t *value)
{
    uint64_t sum = 0;
    const char *at = text.start;
    for (; at < text.end && *at >= '0' && *at <= '9'; at++)
        if (__builtin_mul_overflow(sum, SIM_DECIMAL, &sum) ||
            __builtin_add_overflow(sum, (unsigned)(*at - '0'), &sum))
            break;
    *value = sum;
    return at;
}

/* Takes 17, 0x11, 17.0 and 1.7e1, but nothing that is in doubt: 1.000 may be a
 * thousand, and 1.7e9 has lost its last digits. An error says that the text is not `what`. */
int sim_parse_whole(struct sim_text text, const char *what, uint64_t *value);

static inline int sim_parse_block(struct sim_text text, uint64_t *block)
{
    return sim_parse_whole(text, "a block number", block);
}

#endif
