#include "tools/judge/behaviour/check.h"

#include "tools/judge/behaviour/diagnose.h"

#include <inttypes.h>
#include <stdarg.h>

bool judge_makes_files(const struct step *step)
{
    return step->operation == OP_CREATE || step->operation == OP_FILL;
}

uint32_t judge_guess(const struct play *play, size_t index, const struct command *command)
{
    return play->given[index].is_known ? play->given[index].number : (uint32_t)command->number;
}

static enum result fault(const struct play *play, const char *format, ...) SF_PRINTF(2, 3);

static enum result fault(const struct play *play, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(play->detail, format, arguments);
    va_end(arguments);
    return FAULTY;
}

static enum result refusal(const struct play *play)
{
    if (play->run.most_filled == 0) /* a fill ends with a complaint that is no fault */
        judge_quote_complaint(play->detail, play->dialect, &play->run.outcome);
    return FAULTY;
}

static bool is_new_number(const struct play *play, const uint32_t *numbers, size_t index)
{
    bool is_new = judge_number_is_free(&play->numbering, numbers[index]);
    for (size_t i = 0; i < index; i++)
        is_new &= numbers[i] != numbers[index];
    return is_new;
}

static enum result check_new_number(const struct play *play, const uint32_t *numbers, size_t index)
{
    if (!is_new_number(play, numbers, index))
        return fault(play, "create gave inode %u, which is in use\n", numbers[index]);
    if (play->geometry.ninodes > 0 && numbers[index] > play->geometry.ninodes)
        return fault(play, "create gave inode %u, but the superblock counts %u inodes\n",
                     numbers[index], play->geometry.ninodes);
    return SOUND;
}

/* The fill's answers are at least those that the other creates do not account for. If a later
 * create failed there are more, as one that succeeds must repeat a number. */
static void recount_filled(struct play *play)
{
    struct run *run = &play->run;
    const uint32_t *numbers = &run->created.value[run->next_created];
    while (run->next_created + run->filled < run->created.count &&
           is_new_number(play, numbers, run->filled))
        run->filled++;
}

static enum result check_count(const struct play *play, const struct step *step, size_t count)
{
    const struct run *run = &play->run;
    const uint32_t ninodes = play->geometry.ninodes;
    if (step->operation == OP_FILL && (count < run->least_filled || count == run->most_filled))
        return fault(play, "the table has %u inodes, but create made %zu files\n", ninodes,
                     count + play->numbering.nlive);
    if (run->next_created + count <= run->created.count)
        return SOUND;

    fault(play, "create made no file, though an inode is free\n");
    if (!play->dialect->can_create && play->geometry.is_blank)
        fault(play, "after format the image is still all zeros\n");
    else if (!play->dialect->can_create)
        judge_explain_superblock(play->detail, &play->geometry);
    return refusal(play);
}

/* Takes the run's answers as the guesses of its creates, from step `index` on. */
static void learn_numbers(struct play *play, size_t index)
{
    const struct run *run = &play->run;
    size_t next = run->next_created;
    for (; index < run->end; index++) {
        const struct step *step = &play->script->steps[index];
        next += step->operation == OP_FILL ? run->filled : step->operation == OP_CREATE;
        if (judge_makes_files(step) && next > 0 && next <= run->created.count) {
            play->given[index].is_known = true;
            play->given[index].number = run->created.value[next - 1];
        }
    }
}

static enum result check_create(struct play *play, size_t index, const struct command *command)
{
    struct run *run = &play->run;
    const struct step *step = &play->script->steps[index];
    if (step->operation == OP_FILL)
        recount_filled(play);
    const size_t count = step->operation == OP_FILL ? run->filled : 1;
    const uint32_t *numbers = &run->created.value[run->next_created];
    enum result result = SOUND;
    for (size_t i = 0; result == SOUND && i < count && run->next_created + i < run->created.count;
         i++)
        result = check_new_number(play, numbers, i);
    if (result == SOUND)
        result = check_count(play, step, count);
    if (result != SOUND)
        return result;

    if (numbers[count - 1] != judge_guess(play, index, command)) {
        learn_numbers(play, index);
        if (index + 1 < run->end)
            return WRONG_GUESS;
    }
    run->next_created += count;
    return SOUND;
}

static enum result check_file(struct play *play, uint32_t inode, struct sighting sighting)
{
    struct file_model *file = &play->model.files[inode];
    uint64_t offset;
    if (!judge_model_allows(file, sighting, &offset)) {
        fputs(play->has_restarted ? "after a restart: " : "", play->detail);
        judge_diagnose_file(play->detail, play->dialect, &play->model, file, sighting, offset);
        return offset == sighting.size ? refusal(play) : FAULTY;
    }
    const char *verb = sighting.bytes ? "copyout" : play->dialect->size_verb;
    if (file->seen_by && file->seen_size != sighting.size)
        return fault(play,
                     "%s found a size of %" PRIu64 " and %s then one of %" PRIu64
                     ", with no copy into the file between\n",
                     file->seen_by, file->seen_size, verb, sighting.size);
    file->seen_by = verb;
    file->seen_size = sighting.size;
    return SOUND;
}

static enum result check_size(struct play *play, const struct step *step,
                              const struct command *command)
{
    struct run *run = &play->run;
    const char *verb = play->dialect->size_verb;
    const size_t left = run->sizes.count - run->next_size;
    if (!command->is_live) {
        if (left <= run->live_sizes)
            return SOUND;
        return fault(play, "inode %" PRId64 " is no file, so %s must fail; it gave a size\n",
                     command->number, verb);
    }
    if (left == 0) {
        fault(play, "%s%s gave no size for inode %" PRId64 ", which is a file\n",
              play->has_restarted ? "after a restart: " : "", verb, command->number);
        return refusal(play);
    }
    run->live_sizes--;
    return check_file(play, step->inode,
                      (struct sighting){.size = run->sizes.value[run->next_size++]});
}

static enum result check_copyout(struct play *play, const struct step *step,
                                 const struct command *command)
{
    struct text bytes = {0};
    enum result result = SOUND;
    judge_solution_copy(play->solution, ++play->copies_out, &bytes);
    if (command->is_live)
        result = check_file(play, step->inode, (struct sighting){bytes.length, bytes.bytes});
    else if (bytes.length > 0)
        result = fault(play, "inode %" PRId64 " is no file, but copyout got %zu byte%s from it\n",
                       command->number, bytes.length, bytes.length == 1 ? "" : "s");
    judge_text_free(&bytes);
    return result;
}

static enum result check_number(struct play *play, size_t index, const struct command *command)
{
    return judge_makes_files(&play->script->steps[index]) ? check_create(play, index, command)
                                                          : SOUND;
}

static enum result check_files(struct play *play, size_t index, const struct command *command)
{
    const struct step *step = &play->script->steps[index];
    switch (step->operation) {
    case OP_GETSIZE:
        return check_size(play, step, command);
    case OP_COPYOUT:
        return check_copyout(play, step, command);
    case OP_SUPERBLOCK:
        return judge_explain_superblock(play->detail, &play->geometry) ? refusal(play) : SOUND;
    default:
        break;
    }
    if (step->operation == OP_FORMAT)
        judge_model_format(&play->model);
    else if (step->operation == OP_DELETE && command->is_live)
        judge_model_delete(&play->model, step->inode);
    else if (step->operation == OP_COPYIN && command->is_live)
        judge_model_copyin(&play->model, step->inode, step->file);
    play->has_restarted |= step->operation == OP_RESTART;
    return SOUND;
}

static enum result check_steps(struct play *play,
                               enum result (*check)(struct play *play, size_t index,
                                                    const struct command *command))
{
    for (size_t index = play->run.first; index < play->run.end; index++) {
        const struct step *step = &play->script->steps[index];
        const struct command command = judge_numbering_resolve(&play->numbering, step);
        if (command.is_skipped)
            continue;
        const enum result result = check(play, index, &command);
        if (result != SOUND)
            return result;
        judge_numbering_advance(&play->numbering, step, judge_guess(play, index, &command));
    }
    return SOUND;
}

/* Where inodes start at 1, the courses' fs_create fails with 0, and a shell may print that. */
static void drop_zeros(struct answers *answers)
{
    size_t kept = 0;
    for (size_t i = 0; i < answers->count; i++)
        if (answers->value[i] != 0)
            answers->value[kept++] = answers->value[i];
    answers->count = kept;
}

enum result judge_check_run(struct play *play)
{
    const struct dialect *dialect = play->dialect;
    struct run *run = &play->run;
    const size_t most_created = run->creates + run->most_filled;
    const size_t most_sizes = run->live_sizes + run->dead_sizes;
    judge_read_answers(&run->outcome, dialect->prompt, &dialect->created,
                       run->creates + run->least_filled, most_created, &run->created);
    judge_read_answers(&run->outcome, dialect->prompt, &dialect->sized, run->live_sizes, most_sizes,
                       &run->sizes);
    if (dialect->first_inode == 1 && !play->restarts_after_create && run->most_filled > 0)
        drop_zeros(&run->created);
    if ((most_created > 0 && run->created.count > most_created) ||
        (most_sizes > 0 && run->sizes.count > most_sizes))
        return UNREADABLE;
    run->filled = run->created.count > run->creates ? run->created.count - run->creates : 0;

    /* Until the guesses are known to be right, no other answer means anything. */
    const struct numbering before = play->numbering;
    const enum result result = check_steps(play, check_number);
    if (result != SOUND)
        return result;
    play->numbering = before;
    return check_steps(play, check_files);
}
