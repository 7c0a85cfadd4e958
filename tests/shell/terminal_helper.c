/* The shell on a real terminal, through a pty. */
#include "tests/support/test.h"

#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 60000 };

#define CTRL_C "\003"
#define CTRL_D "\004"
#define UP "\033[A"
#define LEFT "\033[D"

static int terminal = -1;
static pid_t shell;
static char screen[1 << 16];
static size_t shown, seen; /* bytes that have come, and those already matched */

/* Waits for this text to appear, after what has been matched so far. */
static void expect(const char *text)
{
    const char *found;
    while (!(found = strstr(screen + seen, text))) {
        struct pollfd output = {.fd = terminal, .events = POLLIN};
        const ssize_t got = poll(&output, 1, PATIENCE_MS) == 1
                                ? read(terminal, screen + shown, sizeof screen - shown - 1)
                                : 0;
        if (got <= 0)
            FAIL("'%s' never followed: %s", text, screen + seen);
        shown += (size_t)got;
        screen[shown] = '\0';
    }
    seen = (size_t)(found - screen) + strlen(text);
}

static void type(const char *keys)
{
    CHECK_EQ(write(terminal, keys, strlen(keys)), strlen(keys));
}

/* Types a line, and waits for its answer and the next prompt. */
static void ask(const char *keys, const char *answer)
{
    type(keys);
    type("\r");
    expect(answer);
    expect("> ");
}

static void start(const char *arguments)
{
    if (terminal >= 0)
        close(terminal);
    screen[0] = '\0';
    shown = seen = 0;

    char command[256];
    snprintf(command, sizeof command, "HOME=. INPUTRC=/dev/null TERM=vt100 exec sf-1920 %s",
             arguments);
    const struct winsize size = {.ws_row = 50, .ws_col = 200};
    shell = forkpty(&terminal, NULL, NULL, &size);
    CHECK(shell >= 0);
    if (shell == 0) {
        signal(SIGHUP, SIG_DFL);
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
        _exit(127);
    }
    expect("> ");
}

static int wait_status(void)
{
    int status;
    CHECK_EQ(waitpid(shell, &status, 0), shell);
    return status;
}

static void finish(int expected)
{
    type(CTRL_D);
    expect("cache misses");
    const int status = wait_status();
    CHECK(WIFEXITED(status));
    CHECK_EQ(WEXITSTATUS(status), expected);
}

static void make_image(const char *commands)
{
    CHECK_OK(test_shell("rm -f img; sf-1920 img 1024 -c '%s' >/dev/null", commands));
}

static bool skips_without_readline(void)
{
#ifdef HAVE_READLINE
    return false;
#else
    test_skip("this build is without readline");
    return true;
#endif
}

static void has_a_banner_a_prompt_and_counters(void)
{
    make_image("format; mount; create; w 0 2 hi");
    start("-m img");
    CHECK_HAS(screen, "opened emulated disk image img with 1024 blocks\r\n>> ");
    ask("cat 0", "hi\r\n");
    ask("cat 1", "sf-1920: cat: inode 1");
    finish(1);
    CHECK_HAS(screen, "closing emulated disk.");
}

static void keeps_the_prompt_out_of_redirected_results(void)
{
    make_image("format");
    start("-m img >results");
    ask("create", "\n");
    finish(0);
    CHECK_OK(test_shell("echo created inode 0 | cmp - results"));
}

static void edits_lines_and_keeps_history_between_runs(void)
{
    if (skips_without_readline())
        return;
    make_image("format; mount; create");
    start("-m img");
    ask("getsze 0" LEFT LEFT LEFT LEFT "i", "inode 0 has size 0");
    finish(0);
    start("-m img");
    ask(UP, "inode 0 has size 0");
    finish(0);
}

static void completes_commands_inodes_and_host_paths(void)
{
    if (skips_without_readline())
        return;
    make_image("format; mount; mk 17");
    CHECK_OK(test_shell("mkdir -p directory && echo hello >'directory/my notes'"));
    start("-m img");
    ask("copyi\tdir\tm\t\t", "copied file directory/my notes to inode 17");
    ask("copyin \"directory/my n\t\t", "copied file directory/my notes to inode 17");
    ask("help insert\t", "example: insertinfile");
    ask("help al\t", "mkdir");
    ask("help mkd\t", "example: mkdir");
    ask("mk\t18", "\n"); /* mkdir is not offered here */
    ask("getsize 18", "inode 18 has size 0");
    ask("unm\t", "disk unmounted.");
    ask("format fs\t", "disk formatted.");
    finish(0);
}

static void completes_paths_in_the_image(void)
{
    if (skips_without_readline())
        return;
    make_image("format ext4; mount; mkdir \"my docs\"; mk \"my docs/a b1\" \"my docs/a b2\"");
    start("-m img");
    ask("getsize m\t\t1\t", "my docs/a b1 has size 0");
    ask("getsize \"/my d\ta\t2\t", "/my docs/a b2 has size 0");
    ask("ls -l m\t", "a b2\r\n");
    ask("mkd\tnew", "\n");
    ask("check ext\t4", "disk is clean.");
    finish(0);
}

static void ctrl_c_only_clears_the_line(void)
{
    make_image("format; mount; create");
    start("-m img");
    type("delete 0");
    expect("delete 0");
    type(CTRL_C);
    expect(">> ");
    ask("getsize 0", "inode 0 has size 0");
    finish(0);
}

static void a_signal_restores_the_terminal(void)
{
    make_image("format");
    start("-m img");
    CHECK_OK(kill(shell, SIGTERM));
    const int status = wait_status();
    CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
    struct termios modes;
    CHECK_OK(tcgetattr(terminal, &modes));
    CHECK_EQ(modes.c_lflag & (ECHO | ICANON), ECHO | ICANON);
}

static void a_lost_terminal_flushes_and_runs_no_half_line(void)
{
    make_image("format ext2");
    start("-m img");
    ask("mkdir kept", "\n");
    type("rmdir kept");
    expect("rmdir kept");
    close(terminal);
    terminal = -1;
    wait_status();
    CHECK_OK(test_shell("sf-1920 -m img -c 'rmdir kept'"));
}

static void the_course_style_has_its_own_prompt(void)
{
    if (skips_without_readline())
        return;
    make_image("format; mount; mk 17");
    start("--mooshak img");
    CHECK_HAS(screen, "sf-1920> ");
    ask("mou\t", "disk mounted.");
    ask("getsize \t", "inode 17 has size 0");
    finish(0);
}

TEST_MAIN(TEST(has_a_banner_a_prompt_and_counters),
          TEST(keeps_the_prompt_out_of_redirected_results),
          TEST(edits_lines_and_keeps_history_between_runs),
          TEST(completes_commands_inodes_and_host_paths), TEST(completes_paths_in_the_image),
          TEST(ctrl_c_only_clears_the_line), TEST(a_signal_restores_the_terminal),
          TEST(a_lost_terminal_flushes_and_runs_no_half_line),
          TEST(the_course_style_has_its_own_prompt))
