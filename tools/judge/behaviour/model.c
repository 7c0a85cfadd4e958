#include "tools/judge/behaviour/model.h"

#include "base/util.h"

#include <string.h>

void judge_model_format(struct model *model)
{
    memset(model->files, 0, sizeof model->files);
    model->had_delete = false;
}

void judge_model_delete(struct model *model, uint32_t inode)
{
    model->had_delete |= model->files[inode].most_blocks > 0;
    model->files[inode] = (struct file_model){0};
}

/* A file's own blocks count as taken too: a solution may write the new before it frees the old. */
void judge_model_copyin(struct model *model, uint32_t inode, struct host_file file)
{
    struct file_model *target = &model->files[inode];
    uint64_t maybe_taken = 0;
    uint64_t surely_taken = 0; /* by the others */
    for (size_t i = 0; i < SF_LENGTH(model->files); i++) {
        maybe_taken += model->files[i].most_blocks;
        surely_taken += i == inode ? 0 : model->files[i].least_blocks;
    }

    const struct layout *layout = model->layout;
    const uint32_t stored =
        layout->is_known ? (uint32_t)sf_min(file.size, layout->largest) : file.size;
    const uint32_t blocks = judge_blocks_for(layout, stored);
    const uint32_t free_blocks =
        model->data_blocks - (uint32_t)sf_min(maybe_taken, model->data_blocks);
    const uint32_t room = model->data_blocks - (uint32_t)sf_min(surely_taken, model->data_blocks);

    struct copy *copy = &model->copies[model->ncopies++];
    *copy = (struct copy){.file = file,
                          .must_fit = file.size <= layout->largest && blocks <= free_blocks,
                          .free_blocks = free_blocks,
                          .earlier = target->last};
    *target = (struct file_model){.last = copy,
                                  .least_blocks = copy->must_fit && layout->is_known ? blocks : 0,
                                  .most_blocks =
                                      (uint32_t)sf_max(target->most_blocks, sf_min(blocks, room))};
}

/* The end of the run of bytes from `offset` on that are this copy's. */
static uint64_t end_of_agreement(const struct copy *copy, struct sighting sighting, uint64_t offset)
{
    const uint64_t end = sf_min(copy->file.size, sighting.size);
    if (!sighting.bytes || offset >= end)
        return sf_max(offset, end);

    struct text bytes = {0};
    judge_host_file_bytes(copy->file, &bytes);
    while (offset < end && bytes.bytes[offset] == sighting.bytes[offset])
        offset++;
    judge_text_free(&bytes);
    return offset;
}

/* The last copy explains the first bytes. Whatever follows must be the tail of an earlier one. */
bool judge_model_allows(const struct file_model *file, struct sighting sighting, uint64_t *offset)
{
    *offset = 0;
    for (const struct copy *copy = file->last; copy; copy = copy->earlier) {
        *offset = end_of_agreement(copy, sighting, *offset);
        if (copy->must_fit && *offset < copy->file.size)
            return false;
        if (*offset == sighting.size)
            return true;
    }
    return sighting.size == 0;
}
