/* Scripts: the commands that the judge gives to a solution, as steps.
 *
 * Inodes are numbered as FS1920 would number them: each create takes the lowest free one,
 * from 0. A solution that numbers them otherwise is given its own numbers. */
#ifndef SF_TOOLS_JUDGE_SCRIPTS_SCRIPT_H
#define SF_TOOLS_JUDGE_SCRIPTS_SCRIPT_H

#include "tools/judge/scripts/host_file.h"

enum operation {
    OP_FORMAT,
    OP_MOUNT,
    OP_DEBUG,
    OP_CREATE,
    OP_DISKFLUSH,
    OP_RESTART,    /* the input ends, and the program starts again on the same image */
    OP_FILL,       /* creates files until the table is full; the last one gets a number */
    OP_SUPERBLOCK, /* no command: the judge looks at the superblock that format wrote */
    OP_DELETE,     /* this and those below take an inode */
    OP_GETSIZE,
    OP_CAT,
    OP_COPYOUT,
    OP_COPYIN, /* this and the next take a host file */
    OP_INSERT,
    OPERATIONS
};

enum { MOST_STEPS = 192, MOST_SESSIONS = 16 };

/* Inodes that no disk has. They follow all that a script can create. */
enum { INODE_PAST_TABLE = MOST_STEPS, INODE_HUGE, INODE_NEGATIVE };

/* A field that the operation does not use is 0. */
struct step {
    enum operation operation;
    uint32_t inode;
    struct host_file file;
    uint32_t offset;
};

struct script {
    uint32_t nblocks;
    size_t count;
    struct step steps[MOST_STEPS];
};

/* What keeps a script meaningful for one way of judging. The shrinker obeys it. */
struct script_rules {
    bool (*is_defined)(const struct script *script);
    bool avoids_pitfalls; /* no step may turn into an overwrite, or into one on a free inode */

    /* The sizes of disk, and of host file, that are worth trying, in rising order. */
    const uint32_t *disks, *sizes;
    size_t ndisks, nsizes;
};

/* In a list of the lines that a program is given, this one stands for OP_RESTART. */
extern const char RESTART_LINE[];

const char *judge_operation_name(enum operation operation);

/* Drops the step if the script is full. */
void judge_script_add(struct script *script, struct step step);

/* The size of the largest host file that it copies in, or 0. */
uint32_t judge_script_largest_file(const struct script *script);

/* Tells scripts apart. */
uint64_t judge_script_hash(const struct script *script);

/* Puts the host files that the script reads into `directory`, which it makes. */
int judge_script_write_files(const struct script *script, const char *directory);

/* Adds IMAGE and NBLOCKS, which every course's program takes. */
void judge_add_disk_arguments(struct words *args, uint32_t nblocks);

/* Adds the lines to `text` for people to read, with a long run of equal ones as one. */
void judge_show_lines(struct text *text, const struct words *lines);

#endif
