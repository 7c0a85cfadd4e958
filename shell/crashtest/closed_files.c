#include "shell/crashtest/closed_files.h"

/* How many of its bytes the file had neither before nor after the command. */
static size_t stale_bytes(const struct crash_file *file, const struct crash_file *before,
                          const struct crash_file *after)
{
    size_t stale = 0;
    for (size_t at = 0; at < file->size; at++)
        stale += !crash_file_has(before, at, file->bytes[at]) &&
                 !crash_file_has(after, at, file->bytes[at]);
    return stale;
}

/* Returns whether the cut has it closed and whole. */
static bool judge_file(const struct command_effect *command, const struct crash_state *cut,
                       const struct crash_file *file, struct verdict *verdict)
{
    const struct crash_file *found = crash_state_find(cut, file->inode);
    const struct crash_file *before = crash_state_find(command->before, file->inode);
    const struct crash_file *after = crash_state_find(command->after, file->inode);
    const struct changed_file *open = spy_find(command->spy, file->inode);

    if (open && !(command->finished && open->closed)) {
        const size_t stale = found ? stale_bytes(found, before, after) : 0;
        if (stale)
            fprintf(verdict->notes, "; open file %s shows %zu stale bytes", file->name, stale);
        verdict->stale |= stale > 0;
        return false;
    }
    if (crash_file_equals(found, after) || (!command->finished && crash_file_equals(found, before)))
        return found != NULL;
    fprintf(verdict->notes, "; BROKEN: closed file %s is not whole", file->name);
    verdict->broken = true;
    return false;
}

void judge_closed_files(const struct command_effect *command, const struct crash_state *cut,
                        struct verdict *verdict)
{
    size_t whole = 0;
    for (size_t i = 0; i < cut->count; i++)
        whole += judge_file(command, cut, &cut->files[i], verdict);
    for (size_t i = 0; i < command->after->count; i++)
        if (!crash_state_find(cut, command->after->files[i].inode))
            judge_file(command, cut, &command->after->files[i], verdict);
    fprintf(verdict->notes, "; closed files whole: %zu", whole);
}
