/* A solution for the course that DIALECT names: its shell, over sister_fs.c.
 *
 * The first three dialects are the sister courses'. The others belong to no course, and
 * stand for those that the judge has never met. */
#include "tests/tools/judge/sister_fs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_SIZE = 1024, LARGEST_PIECE = 32768 };

/* An answer is printed as its words in turn with the inode and, for a size, the bytes. */
static const struct dialect {
    const char *name;
    struct sister_layout layout;
    int piece;
    bool prompts_on_stderr;
    const char *prompt;
    const char *delete_verb, *size_verb;
    const char *created[2], *sized[3];
} DIALECTS[] = {{"simplefs",
                 {8, 5, true, 1},
                 16384,
                 false,
                 " simplefs> ",
                 "delete",
                 "getsize",
                 {"created inode ", ""},
                 {"inode ", " has size ", ""}},
                {"sfssh",
                 {8, 5, true, 0},
                 32768,
                 true,
                 "sfs> ",
                 "remove",
                 "stat",
                 {"created inode ", "."},
                 {"inode ", " has size ", " bytes."}},
                {"six-direct",
                 {8, 6, false, 0},
                 16384,
                 false,
                 " prompt> ",
                 "delete",
                 "getsize",
                 {"created inode ", ""},
                 {"inode ", " has size ", ""}},
                {"reworded",
                 {16, 14, false, 0},
                 1000,
                 false,
                 "disco[0]$ ",
                 "rm",
                 "size",
                 {"novo ficheiro #", " (0 bytes)"},
                 {"ficheiro ", ": ", " B"}},
                {"terse",
                 {8, 5, true, 1},
                 512,
                 false,
                 "",
                 "remove",
                 "getsize",
                 {"", ""},
                 {"size of ", " = ", ""}},
                {"other-inodes",
                 {8, 3, true, 0},
                 16384,
                 false,
                 "fs: ",
                 "delete",
                 "stat",
                 {"created inode ", ""},
                 {"inode ", " has size ", ""}}};

static const struct dialect *dialect;

static void copy_in(const char *name, int inumber)
{
    static char buffer[LARGEST_PIECE];
    FILE *file = fopen(name, "r");
    int offset = 0;
    for (int length; file && (length = (int)fread(buffer, 1, dialect->piece, file)) > 0;) {
        const int written = sister_write(inumber, buffer, length, offset);
        offset += written > 0 ? written : 0;
        if (written != length) {
            printf("WARNING: fs_write only wrote %d bytes, not %d bytes\n", written, length);
            break;
        }
    }
    printf("%d bytes copied\n", offset);
    if (file)
        fclose(file);
}

static void copy_out(int inumber, const char *name)
{
    static char buffer[LARGEST_PIECE];
    FILE *file = fopen(name, "w");
    int offset = 0;
    for (int length; file && (length = sister_read(inumber, buffer, dialect->piece, offset)) > 0;
         offset += length)
        fwrite(buffer, 1, (size_t)length, file);
    printf("%d bytes copied\n", offset);
    if (file)
        fclose(file);
}

static int number(const char *word)
{
    return (int)strtol(word, NULL, 10);
}

/* Returns what the file system returned, or 0. */
static int dispatch(const char *verb, const char *first, const char *second)
{
    int result = 0;
    if (strcmp(verb, "format") == 0) {
        if ((result = sister_format()) == 0)
            puts("disk formatted.");
    } else if (strcmp(verb, "mount") == 0) {
        if ((result = sister_mount()) == 0)
            puts("disk mounted.");
    } else if (strcmp(verb, "create") == 0) {
        if ((result = sister_create()) >= 0)
            printf("%s%d%s\n", dialect->created[0], result, dialect->created[1]);
    } else if (strcmp(verb, dialect->delete_verb) == 0) {
        if ((result = sister_delete(number(first))) == 0)
            printf("inode %s deleted.\n", first);
    } else if (strcmp(verb, dialect->size_verb) == 0) {
        if ((result = sister_getsize(number(first))) >= 0)
            printf("%s%s%s%d%s\n", dialect->sized[0], first, dialect->sized[1], result,
                   dialect->sized[2]);
    } else if (strcmp(verb, "copyin") == 0) {
        if (sister_chooses("inode-first"))
            copy_in(second, number(first));
        else
            copy_in(first, number(second));
    } else if (strcmp(verb, "copyout") == 0) {
        copy_out(number(first), second);
    } else if (strcmp(verb, "help") == 0) {
        printf("Commands are:\n    format\n    mount\n    create\n    %s <inode>\n    copyin "
               "<file> <inode>\n    copyout <inode> <file>\n",
               dialect->delete_verb);
    } else {
        printf("unknown command: %s\n", verb);
    }
    return result;
}

int main(int argc, char **argv)
{
    const char *name = getenv("DIALECT");
    for (size_t i = 0; name && i < sizeof DIALECTS / sizeof DIALECTS[0]; i++)
        if (strcmp(name, DIALECTS[i].name) == 0)
            dialect = &DIALECTS[i];
    if (!dialect || argc != 3 || !sister_open(&dialect->layout, argv[1], number(argv[2]))) {
        fputs("use: DIALECT=NAME sister_helper IMAGE NBLOCKS\n", stderr);
        return 1;
    }

    int failures = 0;
    for (int count = 1;; count++) {
        char line[LINE_SIZE] = "";
        char word[3][LINE_SIZE] = {""};
        fputs(dialect->prompt, dialect->prompts_on_stderr ? stderr : stdout);
        if (!fgets(line, sizeof line, stdin) && !sister_chooses("needs-quit"))
            break;
        sscanf(line, "%1023s %1023s %1023s", word[0], word[1], word[2]);
        if (strcmp(word[0], "quit") == 0)
            break;
        if (dispatch(word[0], word[1], word[2]) < 0) {
            printf("%s failed!\n", word[0]);
            failures++;
        }
        if (sister_chooses("chatty"))
            printf("[trace] command %d done\n", count);
    }
    puts("closing emulated disk.");
    sister_close();
    return sister_chooses("exit-status") && failures > 0;
}
