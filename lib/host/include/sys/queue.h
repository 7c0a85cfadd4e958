/* musl has none of BSD's lists. These are the macros that we use. */
#ifndef SF_HOST_INCLUDE_SYS_QUEUE_H
#define SF_HOST_INCLUDE_SYS_QUEUE_H

#if __has_include_next(<sys/queue.h>)
#include_next <sys/queue.h>
#else
#include <stddef.h>

#define LIST_HEAD(name, type)                                                                      \
    struct name {                                                                                  \
        struct type *first;                                                                        \
    }
#define LIST_ENTRY(type)                                                                           \
    struct {                                                                                       \
        struct type *next, **link; /* what points at this item */                                  \
    }
#define LIST_FIRST(head) ((head)->first)
#define LIST_NEXT(item, field) ((item)->field.next)
#define LIST_INSERT_HEAD(head, item, field)                                                        \
    do {                                                                                           \
        if (((item)->field.next = (head)->first))                                                  \
            (head)->first->field.link = &(item)->field.next;                                       \
        (head)->first = (item);                                                                    \
        (item)->field.link = &(head)->first;                                                       \
    } while (0)
#define LIST_REMOVE(item, field)                                                                   \
    do {                                                                                           \
        if ((item)->field.next)                                                                    \
            (item)->field.next->field.link = (item)->field.link;                                   \
        *(item)->field.link = (item)->field.next;                                                  \
    } while (0)

#define STAILQ_HEAD(name, type)                                                                    \
    struct name {                                                                                  \
        struct type *first, **end;                                                                 \
    }
#define STAILQ_ENTRY(type)                                                                         \
    struct {                                                                                       \
        struct type *next;                                                                         \
    }
#define STAILQ_FIRST(head) ((head)->first)
#define STAILQ_INIT(head) ((void)((head)->first = NULL, (head)->end = &(head)->first))
#define STAILQ_INSERT_TAIL(head, item, field)                                                      \
    do {                                                                                           \
        (item)->field.next = NULL;                                                                 \
        *(head)->end = (item);                                                                     \
        (head)->end = &(item)->field.next;                                                         \
    } while (0)
#define STAILQ_REMOVE_HEAD(head, field)                                                            \
    do {                                                                                           \
        if (!((head)->first = (head)->first->field.next))                                          \
            (head)->end = &(head)->first;                                                          \
    } while (0)
#endif

#endif
