/* Opening a volume to read it. */
#include "formats/ext/operations/load.h"

#include "formats/ext/journal/recovery.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/super.h"

static int load_tables(struct ext *fs)
{
    const int err = sf_ext_load_super(fs);
    return err ? err : sf_ext_load_groups(fs);
}

int sf_ext_load(struct ext *fs, struct sf_disk *disk)
{
    fs->base.disk = disk;
    int err = load_tables(fs);
    /* A clean volume's log may hold anything: only this flag asks for a replay. */
    if (err || !(fs->shape.incompatible & INCOMPATIBLE_NEEDS_RECOVERY))
        return err;
    if (!sf_ext_has_journal(fs))
        return sf_fail(ENOTSUP,
                       "the image needs_recovery from a journal that is not in it; run e2fsck");
    err = sf_ext_journal_open(fs, &fs->journal);
    if (!err)
        err = sf_ext_scan_log(fs, fs->journal);
    if (err || !fs->replay.count)
        return err;

    /* The old tables served only to find the journal. */
    sf_ext_unload_groups(fs);
    err = load_tables(fs);
    if (err == -EMEDIUMTYPE)
        return sf_ext_damaged("the copy of block %u in its journal is no superblock",
                              SUPER_OFFSET / fs->shape.block_size);
    return err;
}

void sf_ext_unload(struct ext *fs)
{
    sf_ext_journal_close(fs->journal);
    sf_ext_forget_replay(fs);
    sf_ext_unload_groups(fs);
}
