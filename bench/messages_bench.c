/* How the message store's readers scale, and what a writer costs them. */
#include "base/clock.h"
#include "bench/support/bench.h"
#include "disk.h"
#include "messages.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { MESSAGES = 1024, MESSAGE_SIZE = 256, RUN_US = 100000, PAIRS = 21 };

static atomic_bool stop;

static void *read_messages(void *rate)
{
    char text[MESSAGE_MAX_SIZE];
    unsigned long found = 0;
    const double start = bench_seconds();
    while (!stop)
        for (int offset = 0; offset < MESSAGES; offset++)
            found += get_data(offset, text, sizeof text) == MESSAGE_SIZE;
    *(double *)rate = (double)found / (bench_seconds() - start);
    return NULL;
}

/* It replaces the very messages that are being read, as fast as it can. */
static void *write_messages(void *unused)
{
    static const char TEXT[MESSAGE_SIZE];
    for (int offset = 0; !stop; offset = (offset + 1) % MESSAGES)
        BENCH_MUST(invalidate_data(offset) == 0 && put_data(TEXT, sizeof TEXT) == offset);
    return unused;
}

/* Messages read a second, by one reader and perhaps a second thread. */
static double rate_beside(void *(*companion)(void *))
{
    pthread_t threads[2];
    double rates[2] = {0};
    stop = false;
    BENCH_MUST(pthread_create(&threads[0], NULL, read_messages, &rates[0]) == 0);
    BENCH_MUST(!companion || pthread_create(&threads[1], NULL, companion, &rates[1]) == 0);
    sf_sleep_us(RUN_US);
    stop = true;
    pthread_join(threads[0], NULL);
    if (companion)
        pthread_join(threads[1], NULL);
    return rates[0] + rates[1];
}

static double one_reader(void *unused)
{
    (void)unused;
    return rate_beside(NULL);
}

static double two_readers(void *unused)
{
    (void)unused;
    return rate_beside(read_messages);
}

static double reader_and_writer(void *unused)
{
    (void)unused;
    return rate_beside(write_messages);
}

int main(void)
{
    static const char TEXT[MESSAGE_SIZE];
    BENCH_MUST(disk_init("store", MESSAGES + 2) && messages_format() == 0 && messages_mount() == 0);
    for (int offset = 0; offset < MESSAGES; offset++)
        BENCH_MUST(put_data(TEXT, sizeof TEXT) == offset);

    bench_compare("messages: two readers / one", two_readers, one_reader, NULL, PAIRS,
                  BENCH_AT_LEAST, 1.8);
    bench_compare("messages: a reader beside a busy writer / alone", reader_and_writer, one_reader,
                  NULL, PAIRS, BENCH_AT_LEAST, 0.8);
    disk_close();
    return 0;
}
