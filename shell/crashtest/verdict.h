/* What was found at one power cut. */
#ifndef SF_SHELL_CRASHTEST_VERDICT_H
#define SF_SHELL_CRASHTEST_VERDICT_H

#include <stdbool.h>
#include <stdio.h>

struct verdict {
    FILE *notes; /* each starts with "; " */
    bool broken; /* a promise is */
    bool stale;  /* an open file shows bytes that it never held, which FS1920 allows */
};

#endif
