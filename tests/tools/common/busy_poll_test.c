/* Busy polling gives up, and tries less and less often while it is in vain. */
#include "tests/support/test.h"
#include "tools/common/busy_poll.h"

#include <errno.h>

struct source {
    int result;
    unsigned looks;
};

static int look(void *context)
{
    struct source *source = context;
    source->looks++;
    return source->result;
}

static void a_request_or_an_error_ends_the_wait(void)
{
    struct busy_poll state = {0};
    for (int result = -EIO; result <= 1; result++) {
        struct source source = {result, 0};
        CHECK_EQ(busy_poll(&state, look, &source), result);
        CHECK_EQ(source.looks, 1);
    }
}

static void an_idle_server_seldom_looks(void)
{
    struct busy_poll state = {0};
    unsigned tries = 0;
    for (int wait = 0; wait < 1000; wait++) {
        struct source source = {-EAGAIN, 0};
        CHECK_EQ(busy_poll(&state, look, &source), -EAGAIN);
        tries += source.looks > 0;
    }
    /* At waits 0, 1, 3, 7 and so on to 511, and then at each 257th. */
    CHECK_EQ(tries, 11);
}

TEST_MAIN(TEST(a_request_or_an_error_ends_the_wait), TEST(an_idle_server_seldom_looks))
