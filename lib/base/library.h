/* Loads a heavy library on first use, so that the shell starts quickly. */
#ifndef SF_BASE_LIBRARY_H
#define SF_BASE_LIBRARY_H

#include <stddef.h>

struct sf_symbol {
    const char *name;
    void *pointer; /* the address of the function pointer to fill in */
};

/* Fills in every symbol, or fails with ELIBACC and a sentence that names the
 * Debian `package`. The library stays loaded. Callers take turns. */
int sf_load_library(const char *soname, const char *package, const struct sf_symbol *symbols,
                    size_t count);

#endif
