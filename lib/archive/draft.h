/* The former names of temporary.h. */
#include "archive/temporary.h"

#define sf_draft sf_temporary
#define sf_draft_begin sf_temporary_begin
#define sf_draft_end sf_temporary_end
