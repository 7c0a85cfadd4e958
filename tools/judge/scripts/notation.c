#include "tools/judge/scripts/notation.h"

#include "base/number.h"
#include "base/util.h"
#include "libfs.h"

#include <string.h>
#include <strings.h>

static const enum operation SHARED_OPERATIONS[] = {OP_FORMAT,  OP_MOUNT,      OP_CREATE, OP_RESTART,
                                                   OP_FILL,    OP_SUPERBLOCK, OP_DELETE, OP_GETSIZE,
                                                   OP_COPYOUT, OP_COPYIN};

/* From INODE_PAST_TABLE on. */
static const char *const BAD_INODES[] = {"past-table", "huge", "negative"};

size_t judge_first_undefined_step(const struct script *script)
{
    bool is_formatted = false;
    bool is_mounted = false;
    bool was_filled = false;
    for (size_t i = 0; i < script->count; i++) {
        const enum operation operation = script->steps[i].operation;
        bool is_defined = is_mounted;
        if (operation == OP_FORMAT || operation == OP_MOUNT)
            is_defined = !is_mounted && (is_formatted || operation == OP_FORMAT);
        else if (operation == OP_RESTART || operation == OP_SUPERBLOCK)
            is_defined = is_formatted;
        if (!is_defined || (operation == OP_FILL && was_filled))
            return i;

        is_formatted = true;
        is_mounted = operation == OP_MOUNT || (is_mounted && operation != OP_RESTART);
        was_filled |= operation == OP_FILL;
    }
    return script->count;
}

static int parse_inode(const char *word, uint32_t *inode)
{
    uint64_t number = 0;
    while (number < SF_LENGTH(BAD_INODES) && strcmp(word, BAD_INODES[number]) != 0)
        number++;
    int err = 0;
    if (number < SF_LENGTH(BAD_INODES))
        number += INODE_PAST_TABLE;
    else
        err = sf_parse_number(word, INODE_PAST_TABLE - 1, &number);
    *inode = (uint32_t)number;
    return err;
}

static int parse_step(const struct words *words, struct step *step)
{
    size_t i = 0;
    while (strcasecmp(words->word[0], judge_operation_name(SHARED_OPERATIONS[i])) != 0)
        if (++i == SF_LENGTH(SHARED_OPERATIONS))
            return sf_fail(EINVAL, "'%s' is not a step", words->word[0]);

    static const char *const OPERANDS[] = {"nothing more", "an inode", "a host file and an inode"};
    *step = (struct step){.operation = SHARED_OPERATIONS[i]};
    const size_t operands = step->operation == OP_COPYIN ? 2 : step->operation >= OP_DELETE;
    if (words->count != 1 + operands)
        return sf_fail(EINVAL, "%s takes %s", words->word[0], OPERANDS[operands]);
    const int err = operands == 2 ? judge_host_file_parse(words->word[1], &step->file) : 0;
    return err || operands == 0 ? err : parse_inode(words->word[operands], &step->inode);
}

static int parse_disk(const struct words *words, uint32_t *nblocks)
{
    uint64_t number;
    if (words->count != 2 || strcasecmp(words->word[0], "disk") != 0 ||
        sf_parse_number(words->word[1], LARGEST_SHARED_DISK, &number) ||
        number < SMALLEST_SHARED_DISK)
        return sf_fail(EINVAL, "a script starts with 'disk NBLOCKS', from %d to %d",
                       SMALLEST_SHARED_DISK, LARGEST_SHARED_DISK);
    *nblocks = (uint32_t)number;
    return 0;
}

static int parse_line(const struct words *words, struct script *script)
{
    if (script->nblocks == 0)
        return parse_disk(words, &script->nblocks);
    if (script->count == MOST_STEPS)
        return sf_fail(E2BIG, "a script has at most %d steps", MOST_STEPS);
    const int err = parse_step(words, &script->steps[script->count++]);
    if (!err && judge_first_undefined_step(script) < script->count)
        return sf_fail(EINVAL,
                       "%s is out of place: format and mount come first, in that order, mount "
                       "follows a restart, and fill comes at most once",
                       words->word[0]);
    return err;
}

int judge_script_parse(const struct text *text, struct script *script)
{
    struct words lines = {0};
    script->nblocks = 0;
    script->count = 0;
    int err = judge_words_of_lines(&lines, text);
    for (size_t i = 0; !err && i < lines.count; i++) {
        struct words words = {0};
        lines.word[i][strcspn(lines.word[i], "#")] = '\0';
        err = judge_words_split(&words, lines.word[i]);
        if (!err && words.count > 0)
            err = parse_line(&words, script);
        if (err)
            err = sf_fail(-err, "line %zu: %s", i + 1, sf_error(err));
        judge_words_free(&words);
    }
    judge_words_free(&lines);
    return err || script->count > 0 ? err : sf_fail(EINVAL, "it has no steps");
}

void judge_script_spell(struct text *text, const struct script *script)
{
    judge_text_print(text, "disk %u\n", script->nblocks);
    for (const struct step *step = script->steps; step < &script->steps[script->count]; step++) {
        judge_text_print(text, "%s", judge_operation_name(step->operation));
        if (step->operation == OP_COPYIN) {
            judge_text_print(text, " ");
            judge_host_file_name(text, step->file);
        }
        if (step->inode >= INODE_PAST_TABLE)
            judge_text_print(text, " %s", BAD_INODES[step->inode - INODE_PAST_TABLE]);
        else if (step->operation >= OP_DELETE)
            judge_text_print(text, " %u", step->inode);
        judge_text_print(text, "\n");
    }
}
