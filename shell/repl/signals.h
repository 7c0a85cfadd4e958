/* Signals that end the shell. They only set a flag, so that the command in hand
 * stops at a safe place and the cache is flushed before the shell dies. */
#ifndef SF_SHELL_REPL_SIGNALS_H
#define SF_SHELL_REPL_SIGNALS_H

#include <stdbool.h>

void signals_catch(void);
bool signals_came(void);

/* -EINTR once a signal has asked the shell to end, and otherwise 0. Long
 * commands ask now and then. System calls that wait are interrupted too. */
int shell_check_signals(void);

/* Whether SIGINT is what came. If so it is forgotten, as the prompt wants. */
bool signals_take_interrupt(void);

/* Dies by the signal that came, if one did. */
void signals_obey(void);

#endif
