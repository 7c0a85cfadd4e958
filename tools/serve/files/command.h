/* `sf-serve files` and `sf-serve report`. Each returns the exit status. */
#ifndef SF_TOOLS_SERVE_FILES_COMMAND_H
#define SF_TOOLS_SERVE_FILES_COMMAND_H

int serve_files(int argc, char **argv);
int serve_report(int argc, char **argv);

#endif
