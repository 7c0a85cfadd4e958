/* Starts real servers for the clients' tests, one at a time, on the socket "server". */
#ifndef SF_TESTS_CLIENT_SERVERS_H
#define SF_TESTS_CLIENT_SERVERS_H

#include <stdbool.h>

/* Each first kills a server that a failed test left, and returns the new one's
 * address. diod exports an empty directory; without it the test is skipped, with NULL. */
const char *server_start_diod(void);
const char *server_start_image(const char *format);
const char *server_start_store(const char *config);

/* Returns once SIGSTOP has stopped it, or SIGKILL has ended it. */
void server_signal(int signal);

/* It must end with status 0, which it does not after a sanitizer's report. */
void server_stop(void);

#endif
