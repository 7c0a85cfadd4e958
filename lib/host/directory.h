/* Listing a directory that is already open. */
#ifndef SF_HOST_DIRECTORY_H
#define SF_HOST_DIRECTORY_H

/* `type` is a DT_ value, and may be DT_UNKNOWN. */
typedef int sf_host_visit_name(void *context, const char *name, unsigned char type);

/* Visits every name but "." and "..", from the descriptor's position on, until a visit returns
 * other than 0. Returns that result, 0 at the end, or a negative errno. */
int sf_host_list_directory(int fd, sf_host_visit_name *visit, void *context);

#endif
