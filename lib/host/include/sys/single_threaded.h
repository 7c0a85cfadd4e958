/* Only glibc says whether there are other threads. Assuming so is slower, and safe. */
#ifndef SF_HOST_INCLUDE_SYS_SINGLE_THREADED_H
#define SF_HOST_INCLUDE_SYS_SINGLE_THREADED_H

#define __libc_single_threaded 0

#endif
