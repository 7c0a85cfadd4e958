#include "host/trees.h"

/* twalk passes no context, so that waits here. A visit may itself walk a tree. */
static _Thread_local struct walk {
    void (*visit)(const void *, VISIT, void *);
    void *context;
} walk;

static void visit_in_walk(const void *node, VISIT when, int depth)
{
    (void)depth;
    walk.visit(node, when, walk.context);
}

void sf_host_twalk_r(const void *root, void (*visit)(const void *node, VISIT when, void *context),
                     void *context)
{
    const struct walk outer = walk;
    walk = (struct walk){visit, context};
    twalk(root, visit_in_walk);
    walk = outer;
}

static int match_the_root(const void *a, const void *b)
{
    (void)a;
    (void)b;
    return 0;
}

void sf_host_tdestroy(void *root, void (*free_key)(void *key))
{
    while (root) {
        void *key = *(void **)root;
        tdelete(key, &root, match_the_root);
        free_key(key);
    }
}
