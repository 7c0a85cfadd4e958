/* sf-client's command line, read whole before any of it is run, so that a
 * mistake at its end does not leave half a job done. */
#ifndef SF_TOOLS_CLIENT_PLAN_H
#define SF_TOOLS_CLIENT_PLAN_H

#include "disk/options.h"

/* Each is the letter of its option. */
enum client_action {
    CLIENT_UPLOAD_TREE = 'w',
    CLIENT_UPLOAD = 'W',
    CLIENT_READ = 'r',
    CLIENT_READ_MANY = 'R',
    CLIENT_LOCK = 'l',
    CLIENT_UNLOCK = 'u',
    CLIENT_REMOVE = 'c',
    CLIENT_UNLOCK_UPLOADS = 'x',
    CLIENT_SAVE_EVICTED = 'D',
    CLIENT_SAVE_READ = 'd',
    CLIENT_PAUSE = 't'
};

struct client_step {
    enum client_action action;
    char *text;          /* a directory, or names parted by commas */
    uint64_t number;     /* of files, with 0 for all; or of milliseconds */
    const char *save_in; /* the directory for the files that this step brings back, or NULL */
};

struct client_plan {
    const char *server;
    struct sf_options options;
    bool print;
    struct client_step *steps;
    size_t count;
};

/* Returns 0, or the exit status after printing why not. Either way, free `steps`. */
int client_read_plan(int argc, char **argv, struct client_plan *plan);

/* Returns the exit status. */
int client_run_plan(const struct client_plan *plan);

#endif
