/* `sf-serve disk`: reads the command line, and serves an image's sectors. */
#ifndef SF_TOOLS_SERVE_DISK_COMMAND_H
#define SF_TOOLS_SERVE_DISK_COMMAND_H

/* argv[0] is the word "disk". Returns the exit status. */
int serve_disk(int argc, char **argv);

#endif
