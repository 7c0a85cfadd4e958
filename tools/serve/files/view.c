/* The live view of files, memory and clients. */
#include "tools/serve/files/view.h"

#include "tools/serve/files/requests/session.h"

#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* A terminal's controls. With wrapping off, a line of text is a line on the screen. */
#define WRAP_OFF "\033[?7l"
#define WRAP_ON "\033[?7h"
#define UP_AND_ERASE "\033[%uF\033[J"

enum { USUAL_ROWS = 24, FIXED_ROWS = 6 };

/* Returns how many clients it listed. */
static unsigned show_clients(struct files_server *server, FILE *out, unsigned most)
{
    unsigned listed = 0;
    pthread_mutex_lock(&server->mutex);
    fprintf(out, "clients  %u\n", server->session_count);
    for (const struct files_session *session = TAILQ_FIRST(&server->sessions);
         session && listed < most; session = TAILQ_NEXT(session, link), listed++) {
        const uid_t user = atomic_load(&session->last_user);
        fprintf(out, "%12" PRIu64 " requests by client %" PRIu64, atomic_load(&session->requests),
                session->number);
        if (user != FILES_NO_USER)
            fprintf(out, ", user %u", user);
        fputc('\n', out);
    }
    pthread_mutex_unlock(&server->mutex);
    return listed;
}

/* Returns text to free, or NULL. */
static char *draw(struct files_server *server)
{
    struct winsize window;
    const bool has_size = !ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_row;
    const unsigned rows = has_size ? window.ws_row : USUAL_ROWS;
    const unsigned free_rows = rows > FIXED_ROWS ? rows - FIXED_ROWS : 0;

    char *picture = NULL;
    size_t size;
    FILE *out = open_memstream(&picture, &size);
    if (!out)
        return NULL;
    const unsigned clients = show_clients(server, out, free_rows / 2);
    server->export->ops->show(server->export, out, free_rows - clients);
    if (!fclose(out))
        return picture;
    free(picture);
    return NULL;
}

static void put_picture(struct files_view *view, const char *picture)
{
    if (!isatty(STDOUT_FILENO))
        printf("%s\n", picture);
    else if (view->lines)
        printf(UP_AND_ERASE WRAP_OFF "%s" WRAP_ON, view->lines, picture);
    else
        printf(WRAP_OFF "%s" WRAP_ON, picture);
    fflush(stdout);

    view->lines = 0;
    for (const char *end = picture; (end = strchr(end, '\n')); end++)
        view->lines++;
}

void files_view_update(struct files_server *server)
{
    /* A stopped terminal or a full pipe must not stop the server. */
    struct files_view *view = server->view;
    struct pollfd output = {.fd = STDOUT_FILENO, .events = POLLOUT};
    if (!view || poll(&output, 1, 0) != 1 || output.revents != POLLOUT)
        return;

    char *picture = draw(server);
    if (!picture)
        return;
    if (!view->shown || strcmp(picture, view->shown) != 0)
        put_picture(view, picture);
    free(view->shown);
    view->shown = picture;
}

void files_view_end(struct files_view *view)
{
    free(view->shown);
    view->shown = NULL;
}
