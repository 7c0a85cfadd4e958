#include "formats/ext/check/checker.h"

#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/groups.h"

#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

int sf_ext_array_add(struct array *array, const void *item, size_t size)
{
    if (array->count == array->capacity) {
        const size_t capacity = 2 * array->capacity + 1;
        void *items = reallocarray(array->items, capacity, size);
        if (!items)
            return sf_fail_plain(ENOMEM);
        array->items = items;
        array->capacity = capacity;
    }
    memcpy((char *)array->items + array->count++ * size, item, size);
    return 0;
}

static int by_key(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

void sf_ext_array_sort(struct array *array, size_t size)
{
    if (array->count)
        qsort(array->items, array->count, size, by_key);
}

void *sf_ext_array_find(const struct array *array, uint64_t key, size_t size)
{
    return array->count ? bsearch(&key, array->items, array->count, size, by_key) : NULL;
}

static bool count_fault(struct checker *checker)
{
    checker->faults += checker->faults < INT_MAX;
    return checker->out != NULL;
}

void sf_ext_fault(struct checker *checker, const char *format, ...)
{
    if (!count_fault(checker))
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(checker->out, format, arguments);
    va_end(arguments);
    fputc('\n', checker->out);
}

int sf_ext_absorb(struct checker *checker, int err)
{
    if (err != -EUCLEAN)
        return err;
    if (count_fault(checker))
        sf_ext_print_failure(checker->out, err);
    return 0;
}

bool sf_ext_is_directory(const struct file *file)
{
    return file && S_ISDIR(sf_ext_mode_of_type(file->type));
}

bool sf_ext_is_in_bad_block(const struct checker *checker, uint32_t number)
{
    const struct ext *fs = &checker->scan.fs;
    return checker->bad_blocks.count && sf_ext_slot_is_initialised(fs, number) &&
           sf_ext_array_find(&checker->bad_blocks,
                             sf_ext_slot_offset(fs, number) / fs->shape.block_size,
                             sizeof(uint64_t));
}
