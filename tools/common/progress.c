#include "tools/common/progress.h"

#include "base/clock.h"
#include "base/escape.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { REDRAW_NS = 100000000, USUAL_WIDTH = 80 };

static atomic_bool shown;

static bool on_terminal(void)
{
    static int answer = -1;
    if (answer < 0)
        answer = isatty(STDERR_FILENO);
    return answer;
}

bool progress_due(void)
{
    static uint64_t next;
    if (!on_terminal())
        return false;
    const uint64_t now = sf_now_ns();
    if (now < next)
        return false;
    /* The first call only starts the clock, so a short job shows nothing. */
    const bool started = next != 0;
    next = now + REDRAW_NS;
    return started;
}

void progress_show(const char *format, ...)
{
    if (!on_terminal())
        return;
    char text[256] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    /* A line that wrapped could not be wiped. */
    struct winsize window;
    const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1;
    fputs("\r", stderr);
    sf_put_visible(stderr, text, strnlen(text, (known ? window.ws_col : USUAL_WIDTH) - 1U));
    fputs("\033[K", stderr);
    shown = true;
}

void progress_clear(void)
{
    if (atomic_exchange(&shown, false))
        fputs("\r\033[K", stderr);
}
