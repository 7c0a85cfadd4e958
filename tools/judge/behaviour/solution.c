#include "tools/judge/behaviour/solution.h"

#include "base/util.h"
#include "libfs.h"
#include "tools/judge/support/files.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

/* A long script gets the limits on time and output several times over: once more for each
 * mebibyte that it copies in. Its lines count by their square, since each create of a full
 * table looks at all the inodes before it. */
enum { BYTES_PER_ALLOWANCE = 1 << 20, LINES_PER_ALLOWANCE = 200 };

static char *image_path(const struct solution *solution, uint32_t nblocks)
{
    struct words args = {0};
    judge_add_disk_arguments(&args, nblocks);
    char *path = judge_format("%s/%s", solution->directory, args.word[0]);
    judge_words_free(&args);
    return path;
}

int judge_solution_reset(const struct solution *solution, const struct script *script)
{
    int err = judge_remove(solution->directory);
    if (!err)
        err = judge_script_write_files(script, solution->directory);
    if (err || !solution->dialect.needs_image)
        return err;

    char *path = image_path(solution, script->nblocks);
    err = judge_write_file(path, &(struct text){0});
    if (!err && truncate(path, (off_t)script->nblocks * SF_BLOCK_SIZE))
        err = sf_fail_system("cannot write %s", path);
    free(path);
    return err;
}

static const char *verb_for(const struct dialect *dialect, enum operation operation)
{
    if (operation == OP_DELETE)
        return dialect->delete_verb;
    if (operation == OP_GETSIZE)
        return dialect->size_verb;
    return judge_operation_name(operation == OP_FILL ? OP_CREATE : operation);
}

void judge_solution_spell(const struct solution *solution, const struct step *step, int64_t inode,
                          size_t copy, struct words *lines)
{
    const struct dialect *dialect = &solution->dialect;
    struct text file = {0};
    struct text line = {0};
    bool file_is_first = false;
    if (step->operation == OP_COPYIN) {
        judge_host_file_name(&file, step->file);
        file_is_first = !dialect->copyin_is_reversed;
    } else if (step->operation == OP_COPYOUT) {
        judge_text_print(&file, "out%zu", copy);
        file_is_first = dialect->copyout_is_reversed;
    }

    judge_text_print(&line, "%s", verb_for(dialect, step->operation));
    if (file.bytes && file_is_first)
        judge_text_print(&line, " %s", file.bytes);
    if (step->operation >= OP_DELETE)
        judge_text_print(&line, " %" PRId64, inode);
    if (file.bytes && !file_is_first)
        judge_text_print(&line, " %s", file.bytes);
    judge_words_add(lines, line.bytes);
    judge_text_free(&line);
    judge_text_free(&file);
}

static struct limits limits_for(const struct solution *solution, const struct script *script,
                                uint64_t lines)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < script->count; i++)
        bytes += script->steps[i].file.size;
    const uint64_t allowances =
        1 + bytes / BYTES_PER_ALLOWANCE + lines * lines / LINES_PER_ALLOWANCE / LINES_PER_ALLOWANCE;

    struct limits limits = solution->program->limits;
    limits.seconds *= (double)allowances;
    limits.output = sf_min(limits.output, UINT64_MAX / allowances) * allowances;
    return limits;
}

int judge_solution_run(const struct solution *solution, const struct script *script,
                       struct words *lines, struct limits *limits, struct outcome *outcome)
{
    struct program program = *solution->program;
    struct words args = {0};
    struct text input = {0};
    program.limits = *limits = limits_for(solution, script, lines->count);
    judge_add_disk_arguments(&args, script->nblocks);
    if (solution->dialect.farewell)
        judge_words_add(lines, solution->dialect.farewell);
    for (size_t i = 0; i < lines->count; i++)
        judge_text_print(&input, "%s\n", lines->word[i]);

    judge_outcome_free(outcome);
    const int err = judge_execute(&program, &args, solution->directory, &input, outcome);
    judge_text_free(&input);
    judge_words_free(&args);
    return err;
}

/* A sanitizer and a wrapping shell each turn a crash into a status. */
bool judge_broke_down(const struct outcome *outcome)
{
    return !judge_ended_by_itself(outcome) || judge_signal_of_status(outcome->status) ||
           (outcome->status != 0 && judge_text_holds(&outcome->errors, "ERROR: AddressSanitizer"));
}

bool judge_solution_image(const struct solution *solution, uint32_t nblocks, struct text *image)
{
    char *path = image_path(solution, nblocks);
    const bool found = judge_read_untrusted(path, (size_t)nblocks * SF_BLOCK_SIZE, image);
    free(path);
    return found;
}

bool judge_solution_copy(const struct solution *solution, size_t copy, struct text *bytes)
{
    char *path = judge_format("%s/out%zu", solution->directory, copy);
    const bool found = judge_read_untrusted(path, 2 * (size_t)LARGEST_HOST_FILE, bytes);
    free(path);
    return found;
}

static int format_disk(struct solution *solution, uint32_t nblocks, struct geometry *geometry)
{
    for (size_t i = 0; i < sf_min(solution->ngeometries, GEOMETRIES_KEPT); i++) {
        *geometry = solution->geometries[i];
        if (geometry->nblocks == nblocks)
            return 0;
    }

    const struct script script = {.nblocks = nblocks};
    struct words lines = {0};
    struct limits limits;
    struct outcome outcome = {0};
    struct text image = {0};
    judge_words_add(&lines, judge_operation_name(OP_FORMAT));
    int err = judge_solution_reset(solution, &script);
    if (!err)
        err = judge_solution_run(solution, &script, &lines, &limits, &outcome);

    judge_solution_image(solution, nblocks, &image);
    judge_geometry_read(&image, nblocks, geometry);
    if (!err && outcome.excess != OVER_TIME) /* with more patience, it may yet finish */
        solution->geometries[solution->ngeometries++ % GEOMETRIES_KEPT] = *geometry;
    judge_text_free(&image);
    judge_outcome_free(&outcome);
    judge_words_free(&lines);
    return err;
}

int judge_solution_geometry(struct solution *solution, uint32_t nblocks, struct geometry *geometry)
{
    const int err = format_disk(solution, nblocks, geometry);
    if (solution->dialect.inode_size > 0)
        judge_geometry_set_inode_size(geometry, solution->dialect.inode_size);
    return err;
}

void judge_describe_dialect(struct text *text, const struct dialect *dialect)
{
    if (!dialect->can_create) {
        judge_text_print(text, "it knows the courses' commands, but cannot create a file");
        return;
    }
    judge_text_print(text, "%s layout, ", dialect->layout.name);
    if (dialect->has_random_inodes)
        judge_text_print(text, "inodes at random, ");
    else
        judge_text_print(text, "first inode %u, ", dialect->first_inode);
    if (dialect->delete_verb)
        judge_text_print(text, "'%s' deletes, ", dialect->delete_verb);
    else
        judge_text_print(text, "no known command deletes, ");
    if (dialect->size_verb)
        judge_text_print(text, "'%s' gives a size", dialect->size_verb);
    else
        judge_text_print(text, "no known command gives a size");
    if (dialect->needs_image)
        judge_text_print(text, "; its image must exist before it starts");
}
