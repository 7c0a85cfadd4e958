/* sf-mkfs: builds an ext2, ext3 or ext4 image. The work is done in lib/mkfs. */
#include "formats/ext/metadata/features.h"
#include "tools/common/building.h"
#include "tools/common/cli.h"
#include "tools/common/signals.h"
#include "tools/mkfs/arguments.h"

#include <inttypes.h>
#include <stdlib.h>

static void print_features(const struct geometry *shape)
{
    char names[3][FEATURE_NAMES_SIZE];
    sf_ext_name_features(SUPER_COMPATIBLE, shape->compatible, names[0]);
    sf_ext_name_features(SUPER_INCOMPATIBLE, shape->incompatible, names[1]);
    sf_ext_name_features(SUPER_READ_ONLY_COMPATIBLE, shape->read_only, names[2]);
    printf("features:%s%s%s\n", names[0], names[1], names[2]);
}

static void print_uuid(const uint8_t *uuid)
{
    for (const char *place = "xxxx-xx-xx-xx-xxxxxx"; *place; place++) {
        if (*place == 'x')
            printf("%02x", *uuid++);
        else
            putchar(*place);
    }
}

/* By its features, which -T and -O may have changed. */
static int generation_of(const struct geometry *shape)
{
    if (shape->incompatible & (INCOMPATIBLE_EXTENTS | INCOMPATIBLE_FLEX_BG))
        return 4;
    return shape->compatible & COMPATIBLE_JOURNAL ? 3 : 2;
}

static void print_result(const struct arguments *arguments, const struct sf_mkfs_result *result)
{
    const struct geometry *shape = &result->shape;
    printf("%s an ext%d image of %" PRIu64 " bytes, with %" PRIu64 " bytes of files\n",
           arguments->request.is_dry_run ? "would build" : "built", generation_of(shape),
           result->bytes, result->file_bytes);
    printf("%" PRIu64 " blocks of %u bytes, %u of them the journal; %u inodes, %u of them used\n",
           shape->blocks, shape->block_size, result->journal_blocks, count_inodes(shape),
           result->used_inodes);
    if (!arguments->request.is_dry_run) {
        printf("UUID ");
        print_uuid(shape->uuid);
        putchar('\n');
    }
    if (arguments->is_verbose)
        print_features(shape);
}

static int build(struct arguments *arguments)
{
    const char *configuration = getenv("MKE2FS_CONFIG");
    if (configuration && *configuration)
        cli_error("MKE2FS_CONFIG is set, and is not read: give its settings as options");
    struct sf_mkfs_result result;
    signals_catch();
    const int err = building_run(&arguments->request, "SIZE", &result);
    if (err) {
        cli_error("%s", sf_error(err));
        signals_obey();
        return CLI_FAILED;
    }
    if (arguments->request.recipe.compatible & COMPATIBLE_JOURNAL && !result.journal_blocks)
        cli_error("the volume is too small for a journal, and has none");
    if (!arguments->is_quiet)
        print_result(arguments, &result);
    return 0;
}

int main(int argc, char **argv)
{
    struct arguments arguments;
    cli_set_program("sf-mkfs");
    int status = arguments_read(&arguments, argc, argv);
    if (!status)
        status = build(&arguments);
    free(arguments.sources);
    return cli_finish(status);
}
