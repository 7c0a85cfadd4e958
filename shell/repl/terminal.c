#include "shell/repl/terminal.h"

#ifdef HAVE_READLINE

#include "shell/repl/complete.h"
#include "shell/repl/input.h"
#include "tools/common/signals.h"

#include <fcntl.h>
#include <limits.h>
#include <readline/history.h>
#include <readline/readline.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/select.h>
#include <unistd.h>

enum { HISTORY_LINES = 1000 };

/* readline serves one terminal, and gives its hooks no context. */
static bool started;
static bool input_ended;
static char history_path[PATH_MAX]; /* empty if the history cannot be kept */

static void load_history(void)
{
    stifle_history(HISTORY_LINES);
    const char *home = getenv("HOME");
    if (!home || !*home)
        return;

    const int length = snprintf(history_path, sizeof history_path, "%s/.sf-1920_history", home);
    const bool fits = length > 0 && (size_t)length < sizeof history_path;
    const int fd = fits ? open(history_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (fd < 0) {
        history_path[0] = '\0';
        return;
    }
    close(fd);
    history_truncate_file(history_path, HISTORY_LINES);
    read_history(history_path);
}

/* Each line is saved at once, so that shells running together lose none. */
static void remember(const char *line)
{
    const HIST_ENTRY *last = history_get(history_base + history_length - 1);
    if (!line[strspn(line, " \t")] || (last && strcmp(last->line, line) == 0))
        return;
    add_history(line);
    if (history_path[0])
        append_history(1, history_path);
}

static void clear_line(void)
{
    rl_crlf();
    rl_replace_line("", 1);
    using_history();
    rl_on_new_line();
    rl_redisplay();
}

/* Returns true when a key is ready, and false when a signal has come. They are
 * blocked until the wait begins, so none slips in after the last look. */
static bool wait_for_key(int fd)
{
    sigset_t all, usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    fd_set keyboard;
    FD_ZERO(&keyboard);
    FD_SET(fd, &keyboard);
    const bool ready = !rl_pending_signal() && !signals_came() &&
                       (pselect(fd + 1, &keyboard, NULL, NULL, NULL, &usual) > 0 || errno != EINTR);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    return ready && !rl_pending_signal();
}

static int next_key(FILE *keyboard)
{
    for (;;) {
        /* readline tidies the terminal, then passes the signal to our handler. */
        rl_check_signals();
        if (signals_take_interrupt())
            clear_line();
        if (signals_came())
            break;
        if (!wait_for_key(fileno(keyboard)))
            continue;

        unsigned char key;
        const ssize_t got = read(fileno(keyboard), &key, 1);
        if (got == 1)
            return key;
        if (got == 0 || (errno != EINTR && errno != EAGAIN))
            break;
    }
    input_ended = true;
    return EOF;
}

static void start(struct shell *shell)
{
    rl_readline_name = "sf-1920";
    rl_outstream = shell->input->terminal;
    rl_getc_function = next_key;
    complete_for(shell);
    rl_initialize();
    /* So that pasted lines run one at a time, as if typed. */
    rl_variable_bind("enable-bracketed-paste", "off");
    load_history();
    started = true;
}

char *terminal_read(struct shell *shell, const char *prompt)
{
    if (!started)
        start(shell);

    char *line = readline(prompt);
    if (!line)
        fputc('\n', shell->input->terminal);
    /* readline takes a lost terminal for Enter, but half a command must not run. */
    if (!line || input_ended) {
        free(line);
        return NULL;
    }
    remember(line);
    return line;
}

#endif
