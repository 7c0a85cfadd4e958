/* The old names of busy_poll.h. */
#include "tools/common/busy_poll.h"

#define awake busy_poll
#define stay_awake busy_poll
