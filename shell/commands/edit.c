/* The editors w, i and d. Each holds a write lock, moves a chunk at a time, and
 * takes all the blocks it needs before it changes a byte, so that a full disk
 * leaves the file as it was. A signal waits for the edit to end. */
#include "base/number.h"
#include "base/util.h"
#include "shell/commands/commands.h"
#include "shell/operands/operand.h"
#include "shell/repl/parse.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

enum { CHUNK_SIZE = 256 * 1024 };
_Static_assert((int)LONGEST_LINE <= (int)CHUNK_SIZE, "a line's DATA must fit in a chunk");

static char moving[CHUNK_SIZE], replaced[CHUNK_SIZE];

/* Every edit puts `data` in place of `cut` bytes at `position`. */
struct edit {
    struct operand operand;
    uint64_t position, cut;
    const char *data;
    size_t length;
    uint64_t size; /* of the file before the edit */
    bool sparse;
};

/* Bytes past the end of the file read as zeros. */
static int read_at(const struct edit *edit, char *data, size_t length, uint64_t offset)
{
    const ssize_t got = operand_read(&edit->operand, data, length, offset);
    if (got < 0)
        return (int)got;
    memset(data + got, 0, length - (size_t)got);
    return 0;
}

static int write_at(const struct edit *edit, const char *data, size_t length, uint64_t offset)
{
    size_t written;
    return operand_write(&edit->operand, data, length, offset, &written);
}

/* Gives a range blocks of its own, by writing what it already holds. */
static int reserve(const struct edit *edit, uint64_t offset, size_t length)
{
    const int err = read_at(edit, replaced, length, offset);
    return err ? err : write_at(edit, replaced, length, offset);
}

static int move_chunk(const struct edit *edit, uint64_t from, uint64_t to, size_t length,
                      bool only_reserve)
{
    int err = read_at(edit, moving, length, from);
    if (!err && edit->sparse)
        err = read_at(edit, replaced, length, to);
    /* Zeros that move onto a hole leave it one. */
    if (err || (edit->sparse && memcmp(moving, replaced, length) == 0))
        return err;
    return write_at(edit, only_reserve ? replaced : moving, length, to);
}

static bool is_hole(const struct edit *edit, uint64_t offset, uint64_t length)
{
    const int64_t data = sf_lseek(edit->operand.file, (int64_t)offset, SEEK_DATA);
    return data == -ENXIO || (data >= 0 && (uint64_t)data >= offset + length);
}

/* Moves a range by halves, which passes over a large hole in one step. The half
 * in front goes first, so that no byte is overwritten before it has been read. */
static int move_range(const struct edit *edit, uint64_t from, uint64_t to, uint64_t length,
                      bool only_reserve)
{
    if (edit->sparse && is_hole(edit, from, length) && is_hole(edit, to, length))
        return 0;
    if (length <= CHUNK_SIZE)
        return move_chunk(edit, from, to, (size_t)length, only_reserve);

    const uint64_t half = length / 2, rest = length - half;
    const uint64_t first = to < from ? 0 : rest, second = to < from ? half : 0;
    const int err = move_range(edit, from + first, to + first, half, only_reserve);
    return err ? err : move_range(edit, from + second, to + second, rest, only_reserve);
}

/* Moves what follows the cut to its new place. */
static int move_tail(const struct edit *edit, bool only_reserve)
{
    const uint64_t from = edit->position + edit->cut, to = edit->position + edit->length;
    return from == to ? 0 : move_range(edit, from, to, edit->size - from, only_reserve);
}

static int make_room(const struct edit *edit)
{
    int err = 0;
    if (edit->length > edit->cut)
        err = reserve(edit, edit->size, (size_t)(edit->length - edit->cut));
    if (!err && edit->sparse)
        err = reserve(edit, edit->position, edit->length);
    if (!err && edit->sparse)
        err = move_tail(edit, true);
    if (!err)
        return 0;

    const int undo_err = sf_ftruncate(edit->operand.file, edit->size);
    return undo_err ? undo_err : sf_fail(-err, "%s; the file is unchanged", sf_error(err));
}

static int splice_file(struct edit *edit)
{
    struct sf_file *file = edit->operand.file;
    const int64_t size = sf_lseek(file, 0, SEEK_END);
    if (size < 0)
        return (int)size;
    edit->size = (uint64_t)size;
    edit->position = sf_min(edit->position, edit->size);
    edit->cut = sf_min(edit->cut, edit->size - edit->position);
    edit->sparse = size > 0 && sf_lseek(file, 0, SEEK_HOLE) < size;

    int err = make_room(edit);
    if (!err)
        err = move_tail(edit, false);
    if (!err)
        err = write_at(edit, edit->data, edit->length, edit->position);
    if (!err && edit->cut > edit->length)
        err = sf_ftruncate(file, edit->size - edit->cut + edit->length);
    return err;
}

static int apply(struct shell *shell, const char *path, struct edit *edit)
{
    struct operand *operand = &edit->operand;
    int err = operand_name(operand, shell, path);
    if (!err)
        err = operand_open(operand, O_RDWR, LOCK_EX);
    return err ? err : operand_close(operand, operand_failure(operand, splice_file(edit)));
}

/* ---- LEN and DATA ---- */

static bool is_spent(struct parser parser)
{
    char *word = NULL;
    const int got = parse_word(&parser, &word);
    free(word);
    return got == 0;
}

/* DATA is LEN bytes as typed, or one quoted word of that length, which comes
 * back in *unquoted. Only blanks or a comment may follow it. */
static int take_data(struct shell *shell, const struct call *call, struct edit *edit,
                     char **unquoted)
{
    const bool has_data = call->count == call->command->most;
    uint64_t length;
    const int err = sf_parse_number(call->args[call->command->most - 2], UINT64_MAX, &length);
    if (err)
        return err;

    edit->data = has_data ? call->args[call->count - 1] : "";
    edit->length = (size_t)length;
    if (length <= call->rest_length &&
        is_spent(parser_for(shell, edit->data + length, call->rest_length - edit->length)))
        return 0;

    size_t found = call->rest_length;
    struct parser parser = parser_for(shell, edit->data, call->rest_length);
    if (parse_word(&parser, unquoted) > 0 && is_spent(parser)) {
        edit->data = *unquoted;
        found = strlen(*unquoted);
    }
    if (found != length)
        return sf_fail(EINVAL, "LEN is %" PRIu64 ", but DATA has %zu bytes", length, found);
    return 0;
}

static int apply_data(struct shell *shell, const struct call *call, struct edit *edit)
{
    char *unquoted = NULL;
    int err = take_data(shell, call, edit, &unquoted);
    if (!err)
        err = apply(shell, call->args[0], edit);
    free(unquoted);
    return err;
}

/* ---- The commands ---- */

static int run_write(struct shell *shell, const struct call *call)
{
    struct edit edit = {.cut = UINT64_MAX};
    return apply_data(shell, call, &edit);
}

static int run_insert(struct shell *shell, const struct call *call)
{
    struct edit edit = {0};
    const int err = sf_parse_number(call->args[1], UINT64_MAX, &edit.position);
    return err ? err : apply_data(shell, call, &edit);
}

static int run_cut(struct shell *shell, const struct call *call)
{
    struct edit edit = {0};
    int err = sf_parse_number(call->args[1], UINT64_MAX, &edit.position);
    if (!err)
        err = sf_parse_number(call->args[2], UINT64_MAX, &edit.cut);
    return err ? err : apply(shell, call->args[0], &edit);
}

#define ABOUT_DATA                                                                                 \
    "DATA is the rest of the line, and must be LEN bytes long. In double quotes\n"                 \
    "it may hold \\n and \\t.\n"

const struct command edit_commands[] = {
    {.name = "w",
     .arguments = "FILE LEN DATA",
     .summary = "replace a file's bytes",
     .details = ABOUT_DATA,
     .example = "w notes 11 hello world",
     .run = run_write,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .use = FOR_WRITABLE_FILES,
     .least = 2,
     .most = 3,
     .completes = "p-",
     .takes_rest = true},
    {.name = "i",
     .arguments = "FILE POS LEN DATA",
     .summary = "insert at POS; past the end, append",
     .details = ABOUT_DATA,
     .example = "i notes 5 1 ,",
     .run = run_insert,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .use = FOR_WRITABLE_FILES,
     .minor = true,
     .least = 3,
     .most = 4,
     .completes = "p-",
     .takes_rest = true},
    {.name = "d",
     .arguments = "FILE POS LEN",
     .summary = "cut LEN bytes at POS, stopping at the end",
     .example = "d notes 5 6",
     .run = run_cut,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .use = FOR_WRITABLE_FILES,
     .minor = true,
     .least = 3,
     .most = 3,
     .completes = "p-"},
    {0},
};
