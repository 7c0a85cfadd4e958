/* The crash test's judge of journalled volumes, on cuts that no sound journal leaves. */
#include "shell/crashtest/synced_files.h"
#include "tests/support/test.h"

#include <stdlib.h>
#include <string.h>

#define FILE_AT(number, path, text)                                                                \
    {                                                                                              \
        .inode = (number), .links = 1, .name = (char[]){path}, .mode = S_IFREG | 0644,             \
        .size = sizeof(text) - 1, .bytes = (char[])                                                \
        {                                                                                          \
            text                                                                                   \
        }                                                                                          \
    }

/* The files must be in order of inode. */
#define STATE(...)                                                                                 \
    (&(struct crash_state){.files = (struct crash_file[]){__VA_ARGS__},                            \
                           .count = sizeof((struct crash_file[]){__VA_ARGS__}) /                   \
                                    sizeof(struct crash_file)})

static const struct crash_state EMPTY;
static const struct spy NO_WRITES;
static struct history history;

static const char *judge(const struct crash_state *cut)
{
    static char notes[256];
    struct verdict verdict = {.notes = fmemopen(notes, sizeof notes, "w")};
    CHECK(verdict.notes);
    judge_synced_files(&history, cut, &verdict);
    CHECK_OK(fclose(verdict.notes));
    CHECK_EQ(verdict.broken, strstr(notes, "BROKEN") != NULL);
    return verdict.broken ? notes : "sound";
}

static void a_sync_promises_exactly_its_files(void)
{
    CHECK_OK(history_restart(&history, STATE(FILE_AT(12, "a", "one"))));
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "one"))), "sound");
    CHECK_HAS(judge(&EMPTY), "/a was synced, and is missing");
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "on"))), "/a was synced, and is not whole");
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "one"), FILE_AT(13, "b", ""))), "/b exists, though");
    history_free(&history);
}

static void a_file_that_was_written_may_hold_either_version(void)
{
    const struct spy wrote = {.changed = &(struct changed_file){.node = 12}};
    CHECK_OK(history_restart(&history, STATE(FILE_AT(12, "a", "old"))));
    CHECK_OK(history_add(&history, STATE(FILE_AT(12, "a", "NEW!")), &wrote));
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", ""))), "sound");
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "Nld\0"))), "sound");
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "NEx"))), "/a shows bytes that it never held");
    CHECK_HAS(judge(&EMPTY), "/a was synced, and is missing");
    history_free(&history);
}

static void a_reused_inode_may_not_show_the_old_file(void)
{
    const struct spy made = {.changed = &(struct changed_file){.node = 12, .created = true}};
    CHECK_OK(history_restart(&history, STATE(FILE_AT(12, "a", "secret"))));
    CHECK_OK(history_add(&history, STATE(FILE_AT(12, "b", "public")), &made));
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "secret"))), "sound");
    CHECK_HAS(judge(&EMPTY), "sound");
    CHECK_HAS(judge(STATE(FILE_AT(12, "b", "secret"))), "/b shows bytes that it never held");
    history_free(&history);
}

static void a_rename_is_atomic(void)
{
    CHECK_OK(history_restart(&history, STATE(FILE_AT(12, "a", "old"), FILE_AT(13, "b", "new"))));
    CHECK_OK(history_add(&history, STATE(FILE_AT(13, "a", "new")), &NO_WRITES));
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "old"), FILE_AT(13, "b", "new"))), "sound");
    CHECK_HAS(judge(STATE(FILE_AT(13, "a", "new"))), "sound");
    CHECK_HAS(judge(STATE(FILE_AT(13, "b", "new"))), "/a was synced, and is missing");
    CHECK_HAS(judge(STATE(FILE_AT(12, "a", "old"))), "/b was synced, and is missing");

    struct crash_state *both = STATE(FILE_AT(13, "a", "new"), FILE_AT(13, "b", "new"));
    both->files[0].links = both->files[1].links = 2;
    CHECK_HAS(judge(both), "/a has more names than it ever had");
    history_free(&history);
}

TEST_MAIN(TEST(a_sync_promises_exactly_its_files),
          TEST(a_file_that_was_written_may_hold_either_version),
          TEST(a_reused_inode_may_not_show_the_old_file), TEST(a_rename_is_atomic))
