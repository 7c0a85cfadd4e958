#include "tools/judge/behaviour/numbering.h"

#include "base/util.h"

enum { HUGE_NUMBER = 1000000, MOST_RESERVED = 16 };

bool judge_number_is_live(const struct numbering *numbering, uint32_t number)
{
    for (size_t i = 0; i < MOST_STEPS; i++)
        if (numbering->inodes[i].is_live && numbering->inodes[i].number == number)
            return true;
    return false;
}

bool judge_number_is_free(const struct numbering *numbering, uint32_t number)
{
    bool was_deleted = false;
    for (size_t i = 0; i < MOST_STEPS; i++)
        was_deleted |= numbering->inodes[i].has_number && numbering->inodes[i].number == number;
    return !judge_number_is_live(numbering, number) && (was_deleted || !numbering->was_filled);
}

/* A solution may keep back inode 0, or all those before its first. */
uint32_t judge_least_filled(const struct numbering *numbering)
{
    const uint32_t first = numbering->dialect->first_inode;
    const uint32_t kept = numbering->nlive + (first > 1 && first <= MOST_RESERVED ? first : 1);
    return numbering->ninodes > kept ? numbering->ninodes - kept : 0;
}

static struct command resolve_create(const struct numbering *numbering)
{
    struct command command = {.times = 1, .is_skipped = true};
    if (numbering->was_filled) {
        for (size_t i = MOST_STEPS; i-- > 0;)
            if (numbering->inodes[i].has_number &&
                judge_number_is_free(numbering, numbering->inodes[i].number))
                command = (struct command){.times = 1, .number = numbering->inodes[i].number};
        return command;
    }
    command.is_skipped = numbering->ninodes > 0 && judge_least_filled(numbering) == 0;
    command.number = numbering->dialect->first_inode;
    while (judge_number_is_live(numbering, (uint32_t)command.number))
        command.number++;
    return command;
}

/* One create more than can succeed. */
static struct command resolve_fill(const struct numbering *numbering)
{
    return (struct command){.is_skipped = judge_least_filled(numbering) == 0 ||
                                          numbering->ninodes > MOST_INODES_FILLED,
                            .times = numbering->ninodes - numbering->nlive + 1,
                            .number = (int64_t)numbering->ninodes - 1};
}

static struct command resolve_inode(const struct numbering *numbering, uint32_t inode)
{
    struct command command = {.times = 1};
    if (inode == INODE_NEGATIVE) {
        command.number = -1;
    } else if (inode == INODE_HUGE) {
        command.number = HUGE_NUMBER;
    } else if (inode == INODE_PAST_TABLE) {
        command.number = numbering->ninodes;
        command.is_skipped =
            numbering->ninodes == 0 || !judge_number_is_free(numbering, numbering->ninodes);
    } else {
        const uint32_t number = numbering->inodes[inode].has_number
                                    ? numbering->inodes[inode].number
                                    : numbering->dialect->first_inode + inode;
        command.number = number;
        command.is_live = numbering->inodes[inode].is_live;
        command.is_skipped = !command.is_live && !judge_number_is_free(numbering, number);
    }
    return command;
}

struct command judge_numbering_resolve(const struct numbering *numbering, const struct step *step)
{
    const enum operation operation = step->operation;
    if (operation == OP_CREATE)
        return resolve_create(numbering);
    if (operation == OP_FILL)
        return resolve_fill(numbering);
    if (operation < OP_DELETE)
        return (struct command){.times = operation == OP_FORMAT || operation == OP_MOUNT};

    struct command command = resolve_inode(numbering, step->inode);
    command.is_skipped |= (operation == OP_DELETE && !numbering->dialect->delete_verb) ||
                          (operation == OP_GETSIZE && !numbering->dialect->size_verb);
    return command;
}

void judge_numbering_advance(struct numbering *numbering, const struct step *step, uint32_t number)
{
    if (step->operation == OP_FORMAT) {
        for (size_t i = 0; i < MOST_STEPS; i++)
            numbering->inodes[i].is_live = false;
        numbering->nlive = 0;
        numbering->was_filled = false;
    } else if (step->operation == OP_DELETE && step->inode < MOST_STEPS &&
               numbering->inodes[step->inode].is_live) {
        numbering->inodes[step->inode].is_live = false;
        numbering->nlive--;
    } else if (step->operation == OP_CREATE || step->operation == OP_FILL) {
        for (size_t i = 0; i < MOST_STEPS && step->operation == OP_FILL; i++)
            numbering->inodes[i].has_number = numbering->inodes[i].is_live;
        size_t inode = 0;
        while (numbering->inodes[inode].is_live)
            inode++;

        /* So that no deleted number is forgotten, the old one goes to the inode that had the new.
         */
        for (size_t i = 0; i < MOST_STEPS; i++)
            if (numbering->inodes[i].has_number && numbering->inodes[i].number == number)
                numbering->inodes[i] = numbering->inodes[inode];
        numbering->inodes[inode].is_live = numbering->inodes[inode].has_number = true;
        numbering->inodes[inode].number = number;
        numbering->nlive++;
        numbering->was_filled |= step->operation == OP_FILL;
    }
}
