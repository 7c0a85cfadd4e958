/* Listing an open directory. */
#include "base/error.h"
#include "volume/file.h"
#include "volume/rules.h"

#include <stdlib.h>
#include <string.h>

enum { BATCH_SIZE = 16 * 1024 };

/* Names that sf_readdir has fetched, each ended by a NUL. */
struct sf_name_batch {
    size_t given;
    size_t length;
    uint64_t cookie;
    char names[BATCH_SIZE];
};

int sf_file_list(struct sf_file *directory, uint64_t cookie, sf_entry_fn *visit, void *context)
{
    if (!directory->is_directory)
        return sf_fail_plain(ENOTDIR);
    return directory->fs->format->readdir(directory->fs, directory->node, cookie, visit, context);
}

static bool add_to_batch(void *context, const char *name, uint64_t inode, mode_t type,
                         uint64_t next)
{
    (void)inode;
    (void)type;
    struct sf_name_batch *batch = context;
    const size_t size = sf_is_dot_name(name) ? 0 : strlen(name) + 1;
    if (size > sizeof batch->names - batch->length)
        return false;
    memcpy(batch->names + batch->length, name, size);
    batch->length += size;
    batch->cookie = next;
    return true;
}

static int next_name(struct sf_file *directory, const char **name)
{
    if (!directory->batch)
        directory->batch = calloc(1, sizeof *directory->batch);
    struct sf_name_batch *batch = directory->batch;
    if (!batch)
        return sf_fail_plain(ENOMEM);
    if (batch->given == batch->length) {
        batch->given = batch->length = 0;
        const int err = sf_file_list(directory, batch->cookie, add_to_batch, batch);
        /* After some names, a fault waits until the listing comes to it again. */
        if (batch->length == 0)
            return err;
    }
    *name = batch->names + batch->given;
    batch->given += strlen(*name) + 1;
    return 1;
}

int sf_readdir(struct sf_file *directory, const char **name)
{
    pthread_mutex_lock(&directory->mutex);
    const int result = next_name(directory, name);
    pthread_mutex_unlock(&directory->mutex);
    return result;
}
