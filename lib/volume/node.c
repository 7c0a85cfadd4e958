/* Holding nodes and reading their attributes, which takes no permission. */
#include "volume/node.h"

int sf_node_root(const struct sf_caller *caller, sf_node *root)
{
    struct sf_fs *fs = caller->volume->fs;
    if (fs->format->attach)
        return fs->format->attach(fs, caller->user.uid, caller->user.gid, root);
    *root = fs->root;
    sf_node_hold(caller->volume, *root);
    return 0;
}

void sf_node_hold(struct sf_volume *volume, sf_node node)
{
    struct sf_fs *fs = volume->fs;
    if (fs->format->hold)
        fs->format->hold(fs, node);
}

void sf_node_release(struct sf_volume *volume, sf_node node, uint64_t holds)
{
    struct sf_fs *fs = volume->fs;
    if (fs->format->release)
        fs->format->release(fs, node, holds);
}

int sf_node_getattr(struct sf_volume *volume, sf_node node, struct stat *info)
{
    *info = (struct stat){0};
    return volume->fs->format->getattr(volume->fs, node, info);
}
