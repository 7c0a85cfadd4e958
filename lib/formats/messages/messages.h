/* The block message store: a message a block, for many readers who never wait. */
#ifndef SF_FORMATS_MESSAGES_MESSAGES_H
#define SF_FORMATS_MESSAGES_MESSAGES_H

#include "formats/format.h"

extern const struct sf_format sf_format_messages;

#endif
