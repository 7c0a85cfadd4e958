/* A ten-line script on a new image of 20 blocks, beside an empty program. */
#include "bench/support/bench.h"

#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { RUNS = 40, PAIRS = 31, SAMPLE_BYTES = 4500 };

static const char SCRIPT[] = "format\nmount\ncreate\ncopyin sample 0\ngetsize 0\ncat 0\n"
                             "copyout 0 back\ndebug\ndelete 0\nquit\n";

/* Returns the seconds that one run takes, on average. */
static double time_runs(const char *program, char *style)
{
    char path[PATH_MAX], image[] = "image", blocks[] = "20";
    snprintf(path, sizeof path, "%s/%s", getenv("SF_BIN"), program);
    char *const argv[] = {path, image, blocks, style, NULL};

    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "script", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);

    double total = 0;
    for (int run = 0; run < RUNS; run++) {
        unlink(image);
        unlink("back");
        pid_t child;
        int status;
        const double start = bench_seconds();
        BENCH_MUST(posix_spawn(&child, path, &streams, NULL, argv, environ) == 0);
        BENCH_MUST(waitpid(child, &status, 0) == child && status == 0);
        total += bench_seconds() - start;
    }
    posix_spawn_file_actions_destroy(&streams);
    return total / RUNS;
}

static double shell(void *style)
{
    return time_runs("sf-1920", style);
}

static double empty_program(void *style)
{
    return time_runs("bench/startup_helper", style);
}

int main(void)
{
    FILE *script = fopen("script", "w"), *sample = fopen("sample", "w");
    BENCH_MUST(script && fputs(SCRIPT, script) >= 0 && fclose(script) == 0);
    BENCH_MUST(sample && fprintf(sample, "%*s", SAMPLE_BYTES, "") > 0 && fclose(sample) == 0);

    char course[] = "--mooshak";
    bench_compare("ten-line script, plain style", shell, empty_program, NULL, PAIRS, BENCH_AT_MOST,
                  2);
    bench_compare("ten-line script, course style", shell, empty_program, course, PAIRS,
                  BENCH_AT_MOST, 2);
    return 0;
}
