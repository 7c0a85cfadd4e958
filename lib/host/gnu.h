/* glibc's additions to the C library. Each does what the call without the prefix does there. */
#ifndef SF_HOST_GNU_H
#define SF_HOST_GNU_H

#include <stddef.h>

struct dirent;

void *sf_host_memrchr(const void *bytes, int byte, size_t length);
void *sf_host_mempcpy(void *to, const void *from, size_t length);
char *sf_host_strchrnul(const char *text, int letter);
char *sf_host_basename(const char *path);
int sf_host_strverscmp(const char *a, const char *b);
int sf_host_versionsort(const struct dirent **a, const struct dirent **b);

void *sf_host_reallocarray(void *array, size_t count, size_t size);
char *sf_host_secure_getenv(const char *name);

/* Unlike glibc's, it may reorder items that compare equal. */
void sf_host_qsort_r(void *items, size_t count, size_t size,
                     int (*compare)(const void *, const void *, void *), void *context);

#endif
