/* Loads a heavy library on first use, so that the shell starts quickly. */
#ifndef SF_BASE_LIBRARY_H
#define SF_BASE_LIBRARY_H

#include <stdbool.h>
#include <stddef.h>

struct sf_symbol {
    const char *name;
    void *pointer; /* the address of the function pointer to fill in */
};

struct sf_library {
    const char *soname;
    const char *package; /* Debian's */
    const struct sf_symbol *symbols;
    size_t count;
    bool is_loaded;
};

/* Fills in every symbol, once, or fails with ELIBACC and a sentence that names
 * the package. Any thread may call it. The library stays loaded. */
int sf_load_library(struct sf_library *library);

#endif
