/* --from: a new ext2 image with a tree in it. The work is done in lib/mkfs. */
#include "shell/commands/from.h"

#include "tools/common/building.h"

#include <inttypes.h>

int from_build(const struct from_request *given)
{
    const char *const sources[] = {given->source, NULL};
    struct sf_mkfs_request request = {.image = given->image,
                                      .options = given->options,
                                      .bytes = given->nblocks * SF_BLOCK_SIZE,
                                      .recipe = sf_ext_plain_recipe(),
                                      .sources = sources,
                                      .free = given->free,
                                      .owner = given->owner,
                                      .devtable = given->devtable,
                                      .bare_image = SF_BARE_IMAGE_WARN,
                                      .erases_all = true};
    if (given->nblocks > INT64_MAX / SF_BLOCK_SIZE)
        return sf_fail(EFBIG, "%" PRIu64 " blocks are too many for a disk", given->nblocks);
    struct sf_mkfs_result result;
    int err = sf_ext_parse_recipe(&request.recipe, given->format_args);
    if (!err)
        err = building_run(&request, "NBLOCKS", &result);
    if (!err && !given->quiet)
        printf("built an ext2 image of %" PRIu64 " blocks, with %" PRIu64 " bytes of files\n",
               result.bytes / SF_BLOCK_SIZE, result.file_bytes);
    return err;
}
