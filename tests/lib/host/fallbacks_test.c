/* Each fallback does what glibc's call does. In a build that uses the fallbacks, the plain names
 * lead to them too, and the fixed values below are what is left of the test. */
#include "base/clock.h"
#include "base/random.h"
#include "base/thread.h"
#include "base/util.h"
#include "host/descriptors.h"
#include "host/directory.h"
#include "host/errors.h"
#include "host/files.h"
#include "host/gnu.h"
#include "host/locks.h"
#include "host/machine.h"
#include "host/trees.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

static int sign(int value)
{
    return (value > 0) - (value < 0);
}

static void versions_sort_as_in_glibc(void)
{
    static const char *const RISING[] = {"000", "00", "01", "010", "09", "0",
                                         "1",   "9",  "10", "a2",  "a10"};
    for (size_t i = 1; i < SF_LENGTH(RISING); i++)
        CHECK(sf_host_strverscmp(RISING[i - 1], RISING[i]) < 0);

    uint64_t seed = 1;
    for (int round = 0; round < 200000; round++) {
        char texts[2][6] = {"", ""};
        for (size_t text = 0; text < 2; text++)
            for (size_t i = 0, length = sf_random_below(&seed, 6); i < length; i++)
                texts[text][i] = "0019.a"[sf_random_below(&seed, 6)];
        if (sign(sf_host_strverscmp(texts[0], texts[1])) != sign(strverscmp(texts[0], texts[1])))
            FAIL("'%s' and '%s' are in another order", texts[0], texts[1]);
    }
}

static void strings(void)
{
    const char *text = "a/b/\xff";
    CHECK(sf_host_memrchr(text, '/', 4) == text + 3);
    CHECK(sf_host_memrchr(text, '\xff', 5) == text + 4);
    CHECK(sf_host_memrchr(text, '/', 1) == NULL);
    CHECK(sf_host_strchrnul(text, 'b') == text + 2);
    CHECK(sf_host_strchrnul(text, 'c') == text + 5);
    CHECK(sf_host_basename(text) == text + 4);
    char copy[2];
    CHECK(sf_host_mempcpy(copy, text, 2) == copy + 2 && copy[1] == '/');
    CHECK(!sf_host_reallocarray(NULL, SIZE_MAX / 2 + 2, 2) && errno == ENOMEM);
}

static void errors_have_linux_s_numbers_and_glibc_s_words(void)
{
    for (int errnum = 1; errnum < 126; errnum++) {
        char words[128];
        snprintf(words, sizeof words, "%s", strerror(errnum));
        CHECK(strcmp(sf_host_strerror(errnum), words) == 0);
    }
    CHECK_HAS(sf_host_strerror(EIO), "Input/output error");
    CHECK_HAS(sf_host_strerrorname_np(EPROTONOSUPPORT), "EPROTONOSUPPORT");
    CHECK_EQ(sf_host_errno_to_linux(ENOTEMPTY), 39);
    CHECK_EQ(sf_host_errno_from_linux(117), EUCLEAN);
    CHECK_EQ(sf_host_errno_from_linux(0), 0);
}

static int by_direction(const void *a, const void *b, void *direction)
{
    return (*(const int *)a - *(const int *)b) * *(const int *)direction;
}

static int rising(const void *a, const void *b)
{
    return by_direction(a, b, &(int){1});
}

static void append_key(const void *node, VISIT when, void *digits)
{
    if (when == postorder || when == leaf)
        *(int *)digits = *(int *)digits * 10 + **(int *const *)node;
}

static void clear_key(void *key)
{
    *(int *)key = 0;
}

static void sorting_and_trees(void)
{
    int keys[] = {3, 1, 4, 5, 9, 2, 6};
    sf_host_qsort_r(keys, SF_LENGTH(keys), sizeof keys[0], by_direction, &(int){-1});
    CHECK(memcmp(keys, (int[]){9, 6, 5, 4, 3, 2, 1}, sizeof keys) == 0);

    void *tree = NULL;
    for (size_t i = 0; i < SF_LENGTH(keys); i++)
        CHECK(tsearch(&keys[i], &tree, rising));
    int digits = 0;
    sf_host_twalk_r(tree, append_key, &digits);
    CHECK_EQ(digits, 1234569);
    sf_host_tdestroy(tree, clear_key);
    CHECK(memcmp(keys, (int[SF_LENGTH(keys)]){0}, sizeof keys) == 0);
}

static void on_signal(int number)
{
    (void)number;
}

static void descriptors_get_their_flags_and_are_waited_for(void)
{
    const int fd = sf_host_socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    CHECK(fcntl(fd, F_GETFD) == FD_CLOEXEC && fcntl(fd, F_GETFL) & O_NONBLOCK);
    int ends[2];
    CHECK_OK(sf_host_pipe2(ends, O_CLOEXEC));
    CHECK(fcntl(ends[1], F_GETFD) == FD_CLOEXEC && !(fcntl(ends[1], F_GETFL) & O_NONBLOCK));

    struct pollfd polls[] = {{-1, POLLIN, 1}, {ends[0], POLLIN, 1}};
    CHECK_EQ(sf_host_ppoll(polls, 2, &(struct timespec){0}, NULL), 0);

    /* A signal that is waiting ends the wait as soon as the mask lets it through. */
    sigset_t blocked, usual;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    signal(SIGUSR1, on_signal);
    CHECK(sigprocmask(SIG_BLOCK, &blocked, &usual) == 0 && raise(SIGUSR1) == 0);
    CHECK(sf_host_ppoll(polls, 2, NULL, &usual) == -1 && errno == EINTR);

    close(ends[1]);
    CHECK_EQ(sf_host_ppoll(polls, 2, NULL, NULL), 1);
    CHECK(polls[0].revents == 0 && polls[1].revents == POLLIN);
    close(ends[0]);
    close(fd);
}

static void *write_once(void *lock)
{
    sf_host_rwlock_wrlock(lock, true);
    sf_host_rwlock_unlock(lock);
    return NULL;
}

static void a_waiting_writer_keeps_new_readers_out(void)
{
    static struct sf_host_rwlock lock = SF_HOST_RWLOCK(true);
    CHECK_OK(sf_host_rwlock_rdlock(&lock, true));
    CHECK_EQ(sf_host_rwlock_wrlock(&lock, false), EBUSY);
    pthread_t writer;
    CHECK_OK(sf_thread_start(&writer, write_once, &lock));
    for (int tries = 0; sf_host_rwlock_rdlock(&lock, false) == 0; tries++) {
        sf_host_rwlock_unlock(&lock);
        CHECK(tries < 60000);
        sf_sleep_us(1000);
    }
    sf_host_rwlock_unlock(&lock);
    CHECK_OK(pthread_join(writer, NULL));
    CHECK_OK(sf_host_rwlock_wrlock(&lock, false));
    CHECK_EQ(sf_host_rwlock_rdlock(&lock, false), EBUSY);
}

static void a_monotonic_deadline_is_not_taken_for_1970(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
    const uint64_t start = sf_now_ns(), end = start + 20 * SF_NS_PER_MS;
    const struct timespec deadline = {(time_t)(end / SF_NS_PER_SECOND),
                                      (long)(end % SF_NS_PER_SECOND)};
    pthread_mutex_lock(&mutex);
    int result;
    while ((result = sf_host_cond_timedwait(&never, &mutex, &deadline)) == 0)
        continue;
    pthread_mutex_unlock(&mutex);
    CHECK_EQ(result, ETIMEDOUT);
    CHECK(sf_now_ns() > start + 10 * SF_NS_PER_MS);
}

static void a_semaphore_counts(void)
{
    struct sf_host_semaphore semaphore;
    CHECK_OK(sf_host_sem_init(&semaphore, 1));
    CHECK_OK(sf_host_sem_post(&semaphore));
    CHECK_OK(sf_host_sem_wait(&semaphore));
    CHECK_OK(sf_host_sem_wait(&semaphore));
    CHECK_EQ(poll(&(struct pollfd){semaphore.ends[0], POLLIN, 0}, 1, 0), 0);
    CHECK_OK(sf_host_sem_destroy(&semaphore));
}

static int add_number(void *sum, const char *name, unsigned char type)
{
    (void)type;
    *(long *)sum += strtol(name, NULL, 10);
    return name[0] == '.' ? -EINVAL : 0;
}

static void files_and_directories(void)
{
    CHECK_OK(test_shell("mkdir many && cd many && seq 3000 | xargs touch"));
    const int fd = open("many", O_RDONLY | O_DIRECTORY);
    CHECK(sf_host_renameat2(fd, "1", fd, "2", RENAME_NOREPLACE) == -1 && errno == EEXIST);
    long sum = 0;
    CHECK_OK(sf_host_list_directory(fd, add_number, &sum));
    CHECK_EQ(sum, 3000 * 3001 / 2);
    close(fd);
    CHECK_EQ(sf_host_list_directory(fd, add_number, &sum), -EBADF);
}

static void zeroed_pages(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *bytes = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(bytes != MAP_FAILED);
    memset(bytes, 1, 2 * page);
    CHECK_OK(sf_host_zero_pages(bytes, page));
    CHECK(bytes[page - 1] == 0 && bytes[page] == 1);
    munmap(bytes, 2 * page);
}

TEST_MAIN(TEST(versions_sort_as_in_glibc), TEST(strings),
          TEST(errors_have_linux_s_numbers_and_glibc_s_words), TEST(sorting_and_trees),
          TEST(descriptors_get_their_flags_and_are_waited_for),
          TEST(a_waiting_writer_keeps_new_readers_out),
          TEST(a_monotonic_deadline_is_not_taken_for_1970), TEST(a_semaphore_counts),
          TEST(files_and_directories), TEST(zeroed_pages))
