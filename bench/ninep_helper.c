/* Measures two 9P servers through libfs.h, for ninep_bench.sh.
 *
 *     ninep_helper peer|idle TRANSPORT OURS THEIRS
 *
 * With "idle", OURS also has 500 connections that do nothing. */
#include "bench/support/bench.h"
#include "libfs.h"

#include <fcntl.h>
#include <string.h>

enum { MIB = 1024 * 1024, FILE_MIBS = 64, SMALL = 4096, ROUNDS = 200, IDLE = 500, PAIRS = 21 };

struct side {
    struct sf_volume *volume;
    struct sf_context *context;
};

struct contest {
    struct side ours, theirs;
    double (*work)(struct sf_context *context); /* returns a rate */
};

static char buffer[MIB];

static void prepare(struct side *side, const char *address)
{
    struct sf_file *file;
    BENCH_MUST(!sf_connect(address, NULL, &side->volume));
    BENCH_MUST(!sf_context_new(side->volume, &side->context));
    BENCH_MUST(!sf_open(side->context, "large", O_WRONLY | O_CREAT, 0644, &file));
    memset(buffer, 'x', MIB);
    for (int i = 0; i < FILE_MIBS; i++)
        BENCH_MUST(sf_write(file, buffer, MIB) == MIB);
    BENCH_MUST(!sf_fsync(file) && !sf_close(file));
}

static double read_large(struct sf_context *context)
{
    struct sf_file *file;
    const double start = bench_seconds();
    BENCH_MUST(!sf_open(context, "large", O_RDONLY, 0, &file));
    for (int i = 0; i < FILE_MIBS; i++) {
        buffer[MIB - 1] = 0;
        BENCH_MUST(sf_read(file, buffer, MIB) == MIB && buffer[MIB - 1] == 'x');
    }
    BENCH_MUST(!sf_close(file));
    return FILE_MIBS / (bench_seconds() - start);
}

static double stat_and_read(struct sf_context *context)
{
    const double start = bench_seconds();
    for (uint64_t i = 0; i < ROUNDS; i++) {
        struct stat info;
        struct sf_file *file;
        BENCH_MUST(!sf_stat(context, "large", &info));
        BENCH_MUST(!sf_open(context, "large", O_RDONLY, 0, &file));
        BENCH_MUST(sf_pread(file, buffer, SMALL, i * SMALL) == SMALL && !sf_close(file));
    }
    return ROUNDS / (bench_seconds() - start);
}

static double make_and_remove(struct sf_context *context)
{
    const double start = bench_seconds();
    for (int i = 0; i < ROUNDS; i++) {
        struct sf_file *file;
        BENCH_MUST(!sf_open(context, "small", O_WRONLY | O_CREAT | O_EXCL, 0644, &file));
        BENCH_MUST(sf_write(file, buffer, SMALL) == SMALL && !sf_close(file));
        BENCH_MUST(!sf_unlink(context, "small"));
    }
    return ROUNDS / (bench_seconds() - start);
}

static double run_ours(void *context)
{
    const struct contest *contest = context;
    return contest->work(contest->ours.context);
}

static double run_theirs(void *context)
{
    const struct contest *contest = context;
    return contest->work(contest->theirs.context);
}

static void compare(struct contest *contest, double (*work)(struct sf_context *), const char *what,
                    const char *transport, double target)
{
    char name[80];
    snprintf(name, sizeof name, "9P, %s: %s", transport, what);
    contest->work = work;
    bench_compare(name, run_ours, run_theirs, contest, PAIRS, BENCH_AT_LEAST, target);
}

int main(int argc, char **argv)
{
    BENCH_MUST(argc == 5);
    static struct contest contest;
    static struct sf_volume *idle[IDLE];
    prepare(&contest.ours, argv[3]);
    prepare(&contest.theirs, argv[4]);

    if (!strcmp(argv[1], "idle")) {
        for (int i = 0; i < IDLE; i++)
            BENCH_MUST(!sf_connect(argv[3], NULL, &idle[i]));
        compare(&contest, stat_and_read, "rate with 500 idle connections / none", argv[2], 0.9);
        return 0;
    }
    compare(&contest, read_large, "large reads, MiB/s / diod", argv[2], 1);
    compare(&contest, stat_and_read, "stat, open, read 4 KiB / diod", argv[2], 1);
    compare(&contest, make_and_remove, "create, write 4 KiB, remove / diod", argv[2], 1);
    return 0;
}
