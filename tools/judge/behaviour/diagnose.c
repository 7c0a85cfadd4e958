#include "tools/judge/behaviour/diagnose.h"

#include "base/util.h"
#include "libfs.h"
#include "tools/judge/verdicts/explain.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

enum { BLOCK = SF_BLOCK_SIZE, COMPLAINT_SHOWN = 120, TELLING_RUN = 24 };

/* How many bytes the courses' shells give to one fs_write. */
enum { FS1920_PIECE = 100, USUAL_PIECE = 16384, SFSSH_PIECE = 32768 };

static const char *const COMPLAINTS[] = {"failed", "ERROR", "WARNING", "only wrote",
                                         "invalid result"};

struct digits {
    char text[sizeof "18,446,744,073,709,551,615 bytes"];
};

static struct digits with_commas(uint64_t number)
{
    char plain[sizeof(struct digits)];
    struct digits digits = {{0}};
    const size_t length = (size_t)snprintf(plain, sizeof plain, "%" PRIu64, number);
    for (size_t from = 0, to = 0; from < length; from++) {
        if (from > 0 && (length - from) % 3 == 0)
            digits.text[to++] = ',';
        digits.text[to++] = plain[from];
    }
    return digits;
}

static struct digits in_bytes(uint64_t count)
{
    struct digits digits = with_commas(count);
    const size_t used = strlen(digits.text);
    snprintf(digits.text + used, sizeof digits.text - used, count == 1 ? " byte" : " bytes");
    return digits;
}

static uint32_t piece_size(const struct dialect *dialect)
{
    if (dialect->size_verb && strcmp(dialect->size_verb, "stat") == 0)
        return SFSSH_PIECE;
    return strcmp(dialect->layout.name, "FS1920") == 0 ? FS1920_PIECE : USUAL_PIECE;
}

/* What is special about this offset in any file, or NULL. */
static const char *landmark(const struct dialect *dialect, uint64_t offset)
{
    const struct layout *layout = &dialect->layout;
    if (offset == 0)
        return NULL;
    if (offset == piece_size(dialect))
        return "the first byte of the second fs_write";
    if (layout->has_indirect && offset == layout->direct * BLOCK)
        return layout->is_known
                   ? "the first byte that needs the indirect block"
                   : "the first byte of the sixth block, where SimpleFS needs the indirect block";
    if (layout->is_known && offset == layout->largest - BLOCK)
        return "the first byte of the last block that a file can have";
    if (layout->is_known && offset == layout->largest)
        return "the first byte past the largest file";
    return offset % BLOCK == 0 ? "the first byte of a block" : NULL;
}

static void explain_place(FILE *out, const struct dialect *dialect, const struct text *copied,
                          uint64_t offset)
{
    const size_t zero = strlen(copied->bytes);
    const char *place = landmark(dialect, offset);
    if (zero < copied->length && offset == zero)
        fputs("; that is the file's first zero byte", out);
    else if (zero < copied->length && offset == zero + 1)
        fputs("; it follows the file's first zero byte", out);
    else if (place)
        fprintf(out, "; that is %s", place);
    fputc('\n', out);
    if (copied->length % BLOCK == 0 && offset + BLOCK >= copied->length)
        fputs("the file's size is an exact multiple of the block size\n", out);
}

static void explain_room(FILE *out, const struct model *model, const struct copy *copy)
{
    const uint32_t needed = judge_blocks_for(model->layout, copy->file.size);
    fprintf(
        out,
        "the copy must fit: it takes %u block%s, and %u of the disk's %u data blocks %s free%s\n",
        needed, needed == 1 ? "" : "s", copy->free_blocks, model->data_blocks,
        copy->free_blocks == 1 ? "is" : "are",
        model->had_delete ? ", counting those of deleted files" : "");
}

/* Says so if the wrong bytes are the file's own, from another place. */
static void explain_origin(FILE *out, const struct text *copied, struct sighting sighting,
                           uint64_t offset)
{
    const char *wrong = sighting.bytes + offset;
    if (sighting.size - offset < TELLING_RUN || !*wrong)
        return;
    const char *found = memmem(copied->bytes, copied->length, wrong, TELLING_RUN);
    if (found)
        fprintf(out, "those are the bytes from offset %s of the same file\n",
                with_commas((uint64_t)(found - copied->bytes)).text);
}

/* The fault lies among the bytes that the last copy brought. */
static void explain_copy(FILE *out, const struct dialect *dialect, const struct model *model,
                         const struct copy *copy, struct sighting sighting, uint64_t offset)
{
    struct text copied = {0};
    judge_host_file_bytes(copy->file, &copied);
    if (offset < sighting.size)
        fprintf(out, "; byte %s came out wrong", with_commas(offset).text);
    else if (!sighting.bytes)
        fprintf(out, "; %s says %s", dialect->size_verb, with_commas(sighting.size).text);
    else if (offset == 0)
        fputs("; nothing came out", out);
    else
        fprintf(out, "; only %s came out", with_commas(sighting.size).text);
    if (offset > 0 && offset == sighting.size)
        fprintf(out, ", so byte %s is lost", with_commas(offset).text);
    explain_place(out, dialect, &copied, offset);

    if (offset < sighting.size && sighting.bytes) {
        judge_explain_bytes(out, "expected:", copied.bytes + offset, copied.length - offset);
        judge_explain_bytes(out, "actual:", sighting.bytes + offset, sighting.size - offset);
        explain_origin(out, &copied, sighting, offset);
    } else if (offset % BLOCK == 0) {
        explain_room(out, model, copy);
    }
    judge_text_free(&copied);
}

static void explain_size(FILE *out, const struct dialect *dialect, struct sighting sighting)
{
    if (sighting.bytes)
        fprintf(out, "; %s came out", in_bytes(sighting.size).text);
    else
        fprintf(out, "; %s says %s", dialect->size_verb, with_commas(sighting.size).text);
}

void judge_diagnose_file(FILE *out, const struct dialect *dialect, const struct model *model,
                         const struct file_model *file, struct sighting sighting, uint64_t offset)
{
    const struct copy *copy = file->last;
    if (!copy) {
        fputs("a new file must be empty", out);
        explain_size(out, dialect, sighting);
        fputc('\n', out);
        return;
    }

    const uint64_t size = copy->file.size;
    const uint64_t before = copy->earlier ? copy->earlier->file.size : 0;
    fprintf(out, "copied %s in", in_bytes(size).text);
    if (copy->earlier)
        fprintf(out, ", over %s", in_bytes(before).text);
    if (!copy->must_fit && size > 0)
        fputs(", which need not all fit", out);

    const bool is_sum = size > 0 && before > 0 && sighting.size == size + before;
    if (offset < size && !is_sum) {
        explain_copy(out, dialect, model, copy, sighting, offset);
        return;
    }
    explain_size(out, dialect, sighting);
    if (is_sum)
        fputs("; that is both sizes added up, as if the copy were appended to the file", out);
    else if (before > size && offset < sighting.size && offset < before)
        fprintf(out, "; byte %s is past the copy, and is no longer the old file's",
                with_commas(offset).text);
    else if (before > size)
        fputs("; that is neither the new size nor the old", out);
    else if (size > 0 && size % BLOCK == 0)
        fputs("; the file's size is an exact multiple of the block size", out);
    fputc('\n', out);
}

static bool quote_first_complaint(FILE *out, const struct text *text, const char *prompt)
{
    size_t first = text->length;
    for (size_t i = 0; i < SF_LENGTH(COMPLAINTS); i++) {
        const char *found = memmem(text->bytes, text->length, COMPLAINTS[i], strlen(COMPLAINTS[i]));
        if (found)
            first = sf_min(first, (size_t)(found - text->bytes));
    }
    if (first == text->length)
        return false;
    const size_t start =
        sf_min(judge_skip_prompts(text, judge_line_start(text, first), prompt), first);
    fputs("it said:  ", out);
    judge_quote(out, text->bytes + start,
                sf_min(judge_line_end(text, first) - start, COMPLAINT_SHOWN));
    fputc('\n', out);
    return true;
}

void judge_quote_complaint(FILE *out, const struct dialect *dialect, const struct outcome *outcome)
{
    if (!quote_first_complaint(out, &outcome->output, dialect->prompt))
        quote_first_complaint(out, &outcome->errors, dialect->prompt);
    if (outcome->status != 0)
        fprintf(out, "it ended with exit status %d\n", outcome->status);
}

/* Standard error without the prompts, which would pass for the program's last words. */
static void drop_prompts(const struct text *text, const char *prompt, struct text *rest)
{
    judge_text_clear(rest);
    for (size_t start = 0, end; start < text->length; start = end) {
        start = judge_skip_prompts(text, start, prompt);
        end = sf_min(judge_line_end(text, start) + 1, text->length);
        judge_text_add(rest, text->bytes + start, end - start);
    }
}

void judge_diagnose_breakdown(FILE *out, const struct dialect *dialect, const struct script *script,
                              const struct outcome *outcome, const struct limits *limits)
{
    struct outcome ending = {.excess = outcome->excess,
                             .status = outcome->status,
                             .signal = outcome->signal ? outcome->signal
                                                       : judge_signal_of_status(outcome->status)};
    drop_prompts(&outcome->errors, dialect->prompt, &ending.errors);
    fputs(outcome->excess == WITHIN_LIMITS ? "the program crashed: "
          : outcome->excess == OVER_TIME   ? "the program hangs: "
                                           : "the program ",
          out);
    judge_explain_ending(out, &ending, limits, 0);
    judge_text_free(&ending.errors);
    if (outcome->excess == OVER_TIME)
        fputs("if it is only slow, give it a longer --time-limit\n", out);
    if (ending.signal == SIGABRT && outcome->excess == WITHIN_LIMITS)
        fputs(
            "one cause of that: the courses' disk code aborts on a block number outside the disk\n",
            out);

    /* A program that cannot create a file never got as far as the copy. */
    const uint32_t size = dialect->can_create ? judge_script_largest_file(script) : 0;
    const char *place = size > 0 ? landmark(dialect, size - 1) : NULL;
    if (place)
        fprintf(out, "the script copies %s in; the last of them is %s\n", in_bytes(size).text,
                place);
    else if (size > 0 && size % BLOCK == 0)
        fprintf(out, "the script copies %s in, an exact multiple of the block size\n",
                in_bytes(size).text);
}
