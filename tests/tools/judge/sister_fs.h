/* A student's file system for a sister course, with a disk of its own. It shares no code with
 * the library. Words in the environment pick its choices and its bugs:
 *
 *   CHOICES  what the courses leave open; any mix of them is sound
 *   BUG      its faults */
#ifndef SF_TESTS_JUDGE_SISTER_FS_H
#define SF_TESTS_JUDGE_SISTER_FS_H

#include <stdbool.h>

struct sister_layout {
    int inode_words; /* valid, size, and the pointers */
    int direct;
    bool has_indirect;
    int first_inode;
};

bool sister_chooses(const char *word);
bool sister_has_bug(const char *name);

bool sister_open(const struct sister_layout *layout, const char *path, int nblocks);
void sister_close(void);

/* Each returns -1 on failure. */
int sister_format(void);
int sister_mount(void);
int sister_create(void);
int sister_delete(int inumber);
int sister_getsize(int inumber);
int sister_read(int inumber, char *data, int length, int offset);
int sister_write(int inumber, const char *data, int length, int offset);

#endif
