/* The live view of files, memory and clients, on standard output. */
#ifndef SF_TOOLS_SERVE_FILES_VIEW_H
#define SF_TOOLS_SERVE_FILES_VIEW_H

struct files_server;

struct files_view {
    char *shown;    /* the last picture, or NULL */
    unsigned lines; /* in it */
};

/* Draws it again if it has changed: over the last one on a terminal, and otherwise after it. */
void files_view_update(struct files_server *server);
void files_view_end(struct files_view *view);

#endif
