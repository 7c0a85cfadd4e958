/* It shares no code with sf-1920, and knows only the two course headers. */
#include "tests/tools/judge/course_shell.h"

#include "disk.h"
#include "fs.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_SIZE = 1024, MOST_WORDS = 5, COPY_PIECE = 100, INSERT_PIECE = 500, READ_PIECE = 16384 };

static int number(const char *word)
{
    return (int)strtol(word, NULL, 10);
}

static FILE *open_host(const char *name, const char *mode)
{
    FILE *file = fopen(name, mode);
    if (!file)
        printf("couldn't open %s: %s\n", name, strerror(errno));
    return file;
}

static bool copy_in(const char *name, int inumber, int offset, size_t piece)
{
    FILE *file = open_host(name, "r");
    if (!file)
        return false;
    char buffer[INSERT_PIECE];
    for (int length; (length = (int)fread(buffer, 1, piece, file)) > 0;) {
        const int written = fs_write(inumber, buffer, length, offset);
        if (written < 0) {
            printf("ERROR: fs_write return invalid result %d\n", written);
            break;
        }
        offset += written;
        if (written != length) {
            if (piece == COPY_PIECE)
                printf("WARNING: fs_write only wrote %d bytes, not %d bytes\n", written, length);
            break;
        }
    }
    fclose(file);
    fs_close(inumber);
    printf("%d bytes copied\n", offset);
    return true;
}

static void copy_out(int inumber, FILE *file)
{
    char buffer[READ_PIECE];
    int offset = 0;
    for (int length; (length = fs_read(inumber, buffer, sizeof buffer, offset)) > 0;
         offset += length)
        fwrite(buffer, 1, (size_t)length, file);
    fs_close(inumber);
    printf("%d bytes copied\n", offset);
}

static void do_format(char **word)
{
    (void)word;
    puts(fs_format() == 0 ? "disk formatted." : "format failed!");
}

static void do_mount(char **word)
{
    (void)word;
    puts(fs_mount() == 0 ? "disk mounted." : "mount failed!");
}

static void do_debug(char **word)
{
    (void)word;
    fs_debug();
}

static void do_cachedebug(char **word)
{
    (void)word;
    cache_debug();
}

static void do_diskflush(char **word)
{
    (void)word;
    disk_flush();
}

static void do_create(char **word)
{
    (void)word;
    const int inumber = fs_create();
    if (inumber >= 0)
        printf("created inode %d\n", inumber);
    else
        puts("create failed!");
}

static void do_delete(char **word)
{
    if (fs_delete(number(word[1])) == 0)
        printf("inode %s deleted.\n", word[1]);
    else
        puts("delete failed!");
}

static void do_getsize(char **word)
{
    const int size = fs_getsize(number(word[1]));
    if (size >= 0)
        printf("inode %s has size %d\n", word[1], size);
    else
        puts("getsize failed!");
}

static void do_cat(char **word)
{
    copy_out(number(word[1]), stdout);
}

static void do_copyout(char **word)
{
    FILE *file = open_host(word[2], "w");
    if (file) {
        copy_out(number(word[1]), file);
        fclose(file);
    }
    printf("copied inode %s to file %s\n", word[1], word[2]);
}

static void do_copyin(char **word)
{
    if (copy_in(word[1], number(word[2]), 0, COPY_PIECE))
        printf("copied file %s to inode %s\n", word[1], word[2]);
    else
        puts("copy failed!");
}

static void do_insert(char **word)
{
    if (copy_in(word[1], number(word[2]), number(word[3]), INSERT_PIECE))
        printf("inserted file %s to inode %s in position %s\n", word[1], word[2], word[3]);
    else
        puts("insert failed!");
}

static void do_help(char **word)
{
    (void)word;
    puts("Commands are:\n    format\n    mount\n    debug\n    cachedebug\n    create\n"
         "    delete  <inode>\n    cat     <inode>\n    copyin  <file> <inode>\n"
         "    copyout <inode> <file>\n    insertinfile <file> <inode> <offset>\n"
         "    diskflush\n    help\n    quit\n    exit");
}

static const struct {
    const char *name;
    int words;
    const char *use;
    void (*run)(char **word);
} COMMANDS[] = {{"format", 1, "", do_format},
                {"mount", 1, "", do_mount},
                {"debug", 1, "", do_debug},
                {"cachedebug", 1, "", do_cachedebug},
                {"diskflush", 1, "", do_diskflush},
                {"create", 1, "", do_create},
                {"help", 1, "", do_help},
                {"delete", 2, " <inumber>", do_delete},
                {"getsize", 2, " <inumber>", do_getsize},
                {"cat", 2, " <inumber>", do_cat},
                {"copyout", 3, " <inumber> <filename>", do_copyout},
                {"copyin", 3, " <filename> <inumber>", do_copyin},
                {"insertinfile", 4, " <filename> <inumber>  <offset>", do_insert}};

static void dispatch(char **word, int count)
{
    for (size_t i = 0; i < sizeof COMMANDS / sizeof COMMANDS[0]; i++) {
        if (strcmp(word[0], COMMANDS[i].name) != 0)
            continue;
        if (count == COMMANDS[i].words)
            COMMANDS[i].run(word);
        else
            printf("use: %s%s\n", COMMANDS[i].name, COMMANDS[i].use);
        return;
    }
    printf("unknown command: %s\ntype 'help' for a list of commands.\n", word[0]);
}

/* Returns whether to go on. */
static bool run_line(char *line)
{
    char *word[MOST_WORDS];
    int count = 0;
    while (count < MOST_WORDS && (word[count] = strtok(count ? NULL : line, " \t\r\n")))
        count++;
    if (count == 0)
        return true;
    if (strcmp(word[0], "quit") == 0 || strcmp(word[0], "exit") == 0)
        return false;
    dispatch(word, count);
    return true;
}

int course_shell(int argc, char **argv)
{
    if (argc != 3 || !disk_init(argv[1], number(argv[2]))) {
        puts("use: shell <diskfile> <nblocks>");
        return 1;
    }
    printf("opened emulated disk image %s with %d blocks\n", argv[1], disk_size());
    char line[LINE_SIZE];
    do
        fputs("sf-1920> ", stdout);
    while (fgets(line, sizeof line, stdin) && run_line(line));
    puts("closing emulated disk.");
    disk_close();
    return 0;
}
