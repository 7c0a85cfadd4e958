/* Container images on disk, named as skopeo names them:
 *
 *     oci:DIR[:TAG]    oci-archive:FILE[:TAG]    docker-archive:FILE[:TAG]
 *
 * An image is an input with a layer for each of its tar archives. Whiteouts come
 * as the entries that they are: applying them is the sink's job. */
#ifndef SF_CONTAINER_CONTAINER_H
#define SF_CONTAINER_CONTAINER_H

#include "archive/input.h"

/* Whether `name` starts with one of those prefixes, or with another of skopeo's,
 * for which sf_container_open explains what to do. */
bool sf_is_container_name(const char *name);

/* `platform` is NULL, or OS/ARCH[/VARIANT]. Unless the tag and the platform leave
 * exactly one image, this fails with a sentence that lists the candidates. `name`
 * and `copy` must outlive the input. */
int sf_container_open(const char *name, const char *platform, struct sf_copy *copy,
                      struct sf_input **input);

/* ---- An image that was named without its prefix ---- */

/* Adds what one entry of a directory or an archive shows to `signs`, which starts
 * as 0. This needs no second pass, so it works for a pipe too. */
void sf_container_note_signs(const struct sf_entry *entry, unsigned *signs);

/* The signs of a host directory, without walking it; 0 for anything else. */
unsigned sf_container_signs_at(const char *path);

/* The prefix that the source should have had, such as "oci-archive:", or NULL if
 * the signs are not those of an image. */
const char *sf_container_prefix(unsigned signs, bool is_directory);

#endif
