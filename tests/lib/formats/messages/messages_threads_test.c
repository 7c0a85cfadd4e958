/* Readers beside writers, and beside mounts that come and go. */
#include "course/active.h"
#include "disk.h"
#include "messages.h"
#include "tests/lib/formats/messages/sealed.h"
#include "tests/support/test.h"
#include "volume/volume.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>

enum {
    OFFSETS = 24,
    KEPT = OFFSETS / SEALED_WRITERS,
    LEAST_PUTS = 1500,
    LEAST_READS = 1500,
    REMOUNTS = 12
};

static atomic_bool stop, remounting;
static atomic_uint next_writer, faults, puts_done, gets_done, lines_done;

static void expect(bool condition)
{
    faults += !condition;
}

static bool may_retry(void)
{
    expect(remounting && errno == ENODEV);
    sched_yield();
    return !stop;
}

/* Each writer keeps its share of the store full, and replaces at random. */
static void *write_messages(void *unused)
{
    const unsigned writer = next_writer++;
    uint64_t seed = writer;
    int held[KEPT];
    for (unsigned number = 1; !stop; number++) {
        char text[SF_MESSAGE_MAX + 1];
        int *offset = &held[number <= KEPT ? number - 1 : sf_random_below(&seed, KEPT)];
        while (number > KEPT && invalidate_data(*offset) < 0 && may_retry())
            continue;
        while (!stop && (*offset = put_data(text, sealed_make(text, writer, number))) < 0 &&
               may_retry())
            continue;
        puts_done++;
        if (remounting)
            sched_yield();
    }
    return unused;
}

static void *get_messages(void *unused)
{
    for (int offset = 0; !stop; offset = (offset + 1) % OFFSETS) {
        char text[SF_MESSAGE_MAX];
        const int length = get_data(offset, text, sizeof text);
        if (length >= 0)
            expect(sealed_is_whole(text, (size_t)length));
        else if (errno != ENODATA)
            may_retry();
        gets_done += length >= 0;
    }
    return unused;
}

static void *read_the_file(void *context)
{
    enum { ROOM = 1 << 20, LARGEST_READ = 3000 };
    static char text[ROOM];
    uint64_t seed = 0;
    for (struct sf_file *file; !stop && sf_open(context, "the-file", O_RDONLY, 0, &file) == 0;
         sf_close(file)) {
        size_t size = 0;
        ssize_t count = 1;
        for (; count > 0 && size < ROOM - LARGEST_READ; size += (size_t)count)
            count = sf_read(file, text + size, 1 + sf_random_below(&seed, LARGEST_READ));
        /* Writers may outrun it, and then its copy stops inside a message. */
        while (count > 0 && text[size - 1] != '\n')
            size--;
        const long lines = count < 0 ? -1 : sealed_count_lines(text, size);
        expect(lines >= 0);
        lines_done += (unsigned)lines;
    }
    expect(stop);
    return NULL;
}

static void start(pthread_t threads[4])
{
    remove("store");
    CHECK(disk_init("store", OFFSETS + 2));
    CHECK_OK(messages_format());
    CHECK_OK(messages_mount());
    stop = false;
    next_writer = faults = puts_done = gets_done = 0;
    for (int i = 0; i < 4; i++)
        CHECK_OK(pthread_create(&threads[i], NULL,
                                i < SEALED_WRITERS ? write_messages : get_messages, NULL));
}

static void finish(const pthread_t *threads, size_t count)
{
    stop = true;
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    CHECK_EQ(faults, 0);
}

static void no_read_is_torn(void)
{
    pthread_t threads[5];
    struct sf_context *context;
    start(threads);
    CHECK_OK(sf_context_new(sf_volume_on(sf_active_disk()), &context));
    CHECK_OK(pthread_create(&threads[4], NULL, read_the_file, context));
    while (!faults &&
           (puts_done < LEAST_PUTS || gets_done < LEAST_READS || lines_done < LEAST_READS))
        sched_yield();
    CHECK_EQ(messages_unmount(), -1);
    CHECK_EQ(errno, EBUSY);
    finish(threads, 5);

    sf_context_free(context);
    CHECK_OK(messages_unmount());
    CHECK_EQ(sf_check(sf_active_disk(), stdout), 0);
    disk_close();
}

/* Each remount also makes every next read a first one, which races the writers. */
static void unmounting_beside_callers_is_safe(void)
{
    pthread_t threads[4];
    remounting = true;
    start(threads);
    for (int round = 0; round < REMOUNTS && !faults; round++) {
        for (const unsigned puts = puts_done, gets = gets_done;
             !faults && (puts == puts_done || gets == gets_done);)
            sched_yield();
        while (messages_unmount() < 0 && errno == EBUSY)
            sched_yield();
        expect(messages_mount() == 0);
    }
    finish(threads, 4);
    disk_close();
}

TEST_MAIN(TEST(no_read_is_torn), TEST(unmounting_beside_callers_is_safe))
