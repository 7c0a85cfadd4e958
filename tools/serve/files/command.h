/* `sf-serve files`. */
#ifndef SF_TOOLS_SERVE_FILES_COMMAND_H
#define SF_TOOLS_SERVE_FILES_COMMAND_H

/* argv[0] is the word "files". Returns the exit status. */
int serve_files(int argc, char **argv);

#endif
