/* stack_helper SEED: writes a random stack of layers, as 0.tar, 1.tar and so on.
 *
 * A name's letter says what it can be, which keeps every stack valid without a model of it:
 *   e  a directory          d  a directory, or a symlink to e names
 *   x  anything at all; something is put in it only just after it is made a directory
 *   keep/hN  files that hard links point to, in this layer or a lower one */
#include "base/random.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RECORD = 512, KEPT = 3, PATH_SIZE = 100, LARGEST = 40000 };

static uint64_t state;
static FILE *layer;
static bool is_kept[KEPT];

static unsigned below(unsigned bound)
{
    return (unsigned)sf_random_below(&state, bound);
}

static void put_member(const char *path, char type, const char *link, const char *bytes,
                       size_t size)
{
    static const unsigned MODES[] = {0755, 0700, 04711, 01777, 0644, 02750};
    char record[RECORD] = {0};
    snprintf(record, PATH_SIZE, "%s", path);
    sprintf(record + 100, "%07o", MODES[below(6)]);
    sprintf(record + 108, "%07o", below(3) * 40000);
    sprintf(record + 116, "%07o", below(3));
    sprintf(record + 124, "%011zo", size);
    sprintf(record + 136, "%011o", below(1000000000) + 1);
    memset(record + 148, ' ', 8);
    record[156] = type;
    snprintf(record + 157, PATH_SIZE, "%s", link);
    memcpy(record + 257, "ustar\00000", 9);
    sprintf(record + 329, "%07o", type == '3' ? below(300) + 1 : 0);
    sprintf(record + 337, "%07o", type == '3' ? below(300) : 0);
    unsigned sum = 0;
    for (size_t i = 0; i < RECORD; i++)
        sum += (unsigned char)record[i];
    sprintf(record + 148, "%06o", sum);
    fwrite(record, 1, RECORD, layer);
    fwrite(bytes, 1, size, layer);
    fwrite((char[RECORD]){0}, 1, -size % RECORD, layer);
}

static void put_empty(const char *path, char type, const char *link)
{
    put_member(path, type, link, "", 0);
}

static void maybe_give_attribute(void)
{
    char text[RECORD];
    const int digits = below(2) ? 100 : 300;
    if (below(4) == 0)
        put_member("pax", 'x', "", text,
                   (size_t)sprintf(text, "%d SCHILY.xattr.trusted.a%u=%0*u\n", digits + 29,
                                   below(2), digits, below(3)));
}

static void put_file(const char *path)
{
    static char bytes[LARGEST];
    const size_t size = below(3) ? below(5000) : below(LARGEST);
    for (size_t i = 0; i < size; i += 1000)
        memset(bytes + i, below(3) ? (int)below(255) : 0, 1000);
    maybe_give_attribute();
    put_member(path, '0', "", bytes, size);
}

static void put_directory(const char *path)
{
    maybe_give_attribute();
    put_empty(path, '5', "");
}

static void put_anything(char *path)
{
    char target[PATH_SIZE];
    const unsigned kept = below(KEPT), choice = below(10);
    sprintf(target, "%s/h%u", below(2) ? "keep" : "via", kept);
    if (choice < 2) {
        put_directory(path);
        sprintf(path + strlen(path), "/x%u", below(3));
        put_file(path);
    } else if (choice < 4 && is_kept[kept]) {
        put_empty(path, '1', target);
    } else if (choice < 7) {
        const char type = "236"[below(3)];
        put_empty(path, type, type == '2' ? "../nowhere" : "");
    } else {
        put_file(path);
    }
}

static void put_change(void)
{
    static const char *const TARGETS[] = {"/e0", "e1", "../e0/e1", "../../../e1", "./e0/../e1/"};
    char path[PATH_SIZE] = "", *end = path;
    for (unsigned depth = below(3); depth > 0; depth--)
        end += sprintf(end, "%c%u/", "de"[below(2)], below(2));
    const unsigned choice = below(20);
    if (choice < 3) {
        sprintf(end, ".wh.%c%u", "dex"[below(3)], below(2));
        put_empty(path, '0', "");
    } else if (choice < 4 && end > path) {
        sprintf(end, ".wh..wh..opq");
        put_empty(path, '0', "");
    } else if (choice < 7) {
        sprintf(end, "%c%u", "de"[below(2)], below(2));
        put_directory(path);
    } else if (choice < 9) {
        sprintf(end, "d%u", below(2));
        put_empty(path, '2', TARGETS[below(5)]);
    } else {
        sprintf(end, "x%u", below(3));
        put_anything(path);
    }
}

static void change_kept(unsigned kept)
{
    char path[PATH_SIZE];
    const unsigned choice = below(4);
    sprintf(path, "keep/%sh%u", choice == 0 ? ".wh." : "", kept);
    if (choice == 0)
        put_empty(path, '0', "");
    if (choice == 1)
        put_file(path);
    if (choice < 2)
        is_kept[kept] = choice;
}

int main(int argc, char **argv)
{
    state = strtoull(argv[argc - 1], NULL, 10);
    for (unsigned number = 0, layers = 2 + below(4); number < layers; number++) {
        char name[PATH_SIZE];
        sprintf(name, "%u.tar", number);
        if (!(layer = fopen(name, "w")))
            return 1;
        if (number == 0) {
            put_directory("./");
            put_empty("via", '2', "keep");
        }
        for (unsigned kept = 0; kept < KEPT; kept++)
            change_kept(kept);
        for (unsigned changes = 10 + below(60); changes > 0; changes--)
            put_change();
        fwrite((char[2 *RECORD]){0}, 1, 2 * RECORD, layer);
        if (fclose(layer))
            return 1;
    }
    return 0;
}
