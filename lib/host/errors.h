/* Error numbers and their words, which differ between systems. */
#ifndef SF_HOST_ERRORS_H
#define SF_HOST_ERRORS_H

/* 9P2000.L carries Linux's numbers. These take and give positive values.
 * One that the other side has no name for becomes EIO. */
int sf_host_errno_from_linux(int number);
int sf_host_errno_to_linux(int errnum);

/* strerror in glibc's words, so that a transcript recorded on one system passes on another. */
const char *sf_host_strerror(int errnum);

/* Its name, such as "ENOENT", or NULL. */
const char *sf_host_strerrorname_np(int errnum);

#endif
