/* sf-client disk: sends lines to a disk server as they are typed. */
#ifndef SF_TOOLS_CLIENT_DISK_H
#define SF_TOOLS_CLIENT_DISK_H

/* argv[0] is the word "disk". Returns the exit status. */
int client_disk(int argc, char **argv);

#endif
