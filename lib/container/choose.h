/* Picks one image by its tag and its platform. */
#ifndef SF_CONTAINER_CHOOSE_H
#define SF_CONTAINER_CHOOSE_H

#include "container/image.h"

/* Either may be NULL. A tag may be "@N", for the store's entry N, counted from 0.
 * A failure lists the candidates: ENOENT if none fits, and EINVAL if several do. */
int sf_choose_image(const struct sf_images *images, const char *tag, const char *platform,
                    struct sf_image *chosen);

#endif
