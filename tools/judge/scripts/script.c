#include "tools/judge/scripts/script.h"

#include "base/random.h"
#include "base/util.h"
#include "tools/judge/support/files.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_RUN_SHOWN = 4 };

const char RESTART_LINE[] = "(restart)";

const char *judge_operation_name(enum operation operation)
{
    static const char *const NAMES[OPERATIONS] = {[OP_FORMAT] = "format",
                                                  [OP_MOUNT] = "mount",
                                                  [OP_DEBUG] = "debug",
                                                  [OP_CREATE] = "create",
                                                  [OP_DISKFLUSH] = "diskflush",
                                                  [OP_RESTART] = "restart",
                                                  [OP_FILL] = "fill",
                                                  [OP_SUPERBLOCK] = "superblock",
                                                  [OP_DELETE] = "delete",
                                                  [OP_GETSIZE] = "getsize",
                                                  [OP_CAT] = "cat",
                                                  [OP_COPYOUT] = "copyout",
                                                  [OP_COPYIN] = "copyin",
                                                  [OP_INSERT] = "insertinfile"};
    return NAMES[operation];
}

void judge_script_add(struct script *script, struct step step)
{
    if (script->count < MOST_STEPS)
        script->steps[script->count++] = step;
}

uint32_t judge_script_largest_file(const struct script *script)
{
    uint32_t size = 0;
    for (size_t i = 0; i < script->count; i++)
        size = (uint32_t)sf_max(size, script->steps[i].file.size);
    return size;
}

uint64_t judge_script_hash(const struct script *script)
{
    uint64_t hash = sf_mix(script->nblocks);
    for (size_t i = 0; i < script->count; i++) {
        const struct step *step = &script->steps[i];
        const uint32_t fields[] = {step->operation, step->inode, step->file.size,
                                   step->file.content, step->offset};
        for (size_t field = 0; field < SF_LENGTH(fields); field++)
            hash = sf_mix(hash + fields[field] + 1);
    }
    return hash;
}

static bool is_read_earlier(const struct script *script, size_t index)
{
    const struct host_file file = script->steps[index].file;
    for (const struct step *step = script->steps; step < &script->steps[index]; step++)
        if (step->operation >= OP_COPYIN && step->file.size == file.size &&
            step->file.content == file.content)
            return true;
    return false;
}

int judge_script_write_files(const struct script *script, const char *directory)
{
    int err = judge_make_directory(directory);
    for (size_t i = 0; !err && i < script->count; i++)
        if (script->steps[i].operation >= OP_COPYIN && !is_read_earlier(script, i))
            err = judge_host_file_write(script->steps[i].file, directory);
    return err;
}

void judge_add_disk_arguments(struct words *args, uint32_t nblocks)
{
    char *image = judge_format("image.%u", nblocks);
    judge_words_add(args, image);
    judge_words_add(args, strchr(image, '.') + 1);
    free(image);
}

void judge_show_lines(struct text *text, const struct words *lines)
{
    for (size_t i = 0, same; i < lines->count; i += same) {
        same = 1;
        while (i + same < lines->count && strcmp(lines->word[i], lines->word[i + same]) == 0)
            same++;
        if (same > LONGEST_RUN_SHOWN) {
            judge_text_print(text, "%s  (%zu times)\n", lines->word[i], same);
        } else {
            judge_text_print(text, "%s\n", lines->word[i]);
            same = 1;
        }
    }
}
