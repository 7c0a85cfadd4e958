/* What may be done, and by whom. Each check returns 0 or the refusal, and they
 * are made in Linux's order, so that a call with two faults names the same one. */
#ifndef SF_VOLUME_RULES_H
#define SF_VOLUME_RULES_H

#include "volume/node.h"

/* Whether owners and modes are for this layer to enforce. */
static inline bool sf_has_rules(const struct sf_fs *fs)
{
    return !(fs->format->traits & SF_TRAIT_UNCHECKED);
}

static inline bool sf_is_volatile(const struct sf_fs *fs)
{
    return fs->format->traits & SF_TRAIT_VOLATILE;
}

/* Whether permissions can refuse this caller. If not, nothing is looked up. */
static inline bool sf_is_restricted(const struct sf_caller *caller)
{
    return caller->user.uid != 0 && !caller->vetted && sf_has_rules(caller->volume->fs);
}

/* Fails with `errnum`, saying that the format has no `things`, and why. */
int sf_fail_lacking(const struct sf_fs *fs, int errnum, const char *things);

/* That it is a directory, and has not been removed. Fills in `info`. */
int sf_check_live_directory(struct sf_volume *volume, sf_node directory, struct stat *info);

int sf_check_writable(const struct sf_fs *fs);
int sf_check_name(struct sf_volume *volume, sf_node directory, const char *name);
int sf_check_target(const char *target); /* of a symlink */
bool sf_is_dot_name(const char *name);

/* `want` is of R_OK, W_OK and X_OK. */
int sf_check_access(const struct sf_caller *caller, sf_node node, const struct stat *info,
                    unsigned want);
int sf_check_owner(const struct sf_caller *caller, const struct stat *info);

/* Whether the caller may leave a file of this group set-gid. */
bool sf_may_set_gid(const struct sf_caller *caller, gid_t gid);

/* What is left of a file's mode when the caller changes its contents or owner. */
mode_t sf_mode_without_set_id(const struct sf_caller *caller, const struct stat *info);

#endif
