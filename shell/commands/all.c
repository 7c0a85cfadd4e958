#include "shell/commands/all.h"

#include "shell/commands/commands.h"

/* Within each of its groups, `help` keeps this order. */
const struct command *const plain_style_commands[] = {
    volume_commands,    list_commands,  file_commands,    copy_commands,
    directory_commands, edit_commands,  archive_commands,
#ifdef HAVE_URCU
    message_commands,
#endif
    inspect_commands,   cache_commands, help_commands,    NULL,
};

const struct command *const course_style_commands[] = {course_commands, NULL};
