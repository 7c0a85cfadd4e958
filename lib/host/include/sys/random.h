#ifndef SF_HOST_INCLUDE_SYS_RANDOM_H
#define SF_HOST_INCLUDE_SYS_RANDOM_H

#include_next <sys/random.h>

#include <unistd.h> /* where musl has getentropy */

#endif
