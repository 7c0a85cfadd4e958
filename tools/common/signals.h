/* Signals that end the program. They only set a flag, so that the work in hand
 * stops at a safe place and the cache is flushed before the program dies. */
#ifndef SF_TOOLS_COMMON_SIGNALS_H
#define SF_TOOLS_COMMON_SIGNALS_H

#include <stdbool.h>

void signals_catch(void);
bool signals_came(void);

/* -EINTR once a signal has asked the program to end, and otherwise 0. Long
 * commands ask now and then. System calls that wait are interrupted too. */
int signals_check(void);

/* Whether SIGINT is what came. If so it is forgotten, as the prompt wants. */
bool signals_take_interrupt(void);

/* Dies by the signal that came, if one did. */
void signals_obey(void);

#endif
