/* The properties that every sound solution has, each with the scripts that test it. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_CHECKLIST_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_CHECKLIST_H

#include "tools/judge/behaviour/solution.h"
#include "tools/judge/scripts/search.h"

enum { PROPERTIES = 12 };

const char *judge_property_name(size_t property);

/* Why the property cannot be tested in this dialect, or NULL if it can. */
const char *judge_property_exemption(size_t property, const struct dialect *dialect);

/* Set the first two, and try the properties in order. */
struct checklist {
    struct solution *solution;
    struct search *search;

    /* A size that the solution could not store, or 0. The later properties then keep to smaller
     * files, so that one fault does not fail them all. */
    uint32_t too_large;
};

/* Tries the property's scripts up to the first that fails, which is then the finding. */
int judge_property_try(struct checklist *checklist, size_t property, struct finding *finding);

#endif
