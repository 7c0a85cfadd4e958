/* Which system this is. Only files under lib/host may ask.
 *
 * The rest of the code is written for Linux and glibc. Anywhere else the build
 * puts host/include first on the include path. Each header there includes the
 * system's own, and then supplies the names that it lacks, from the files here.
 *
 * This is the lowest layer, so it has no error sentences. A call fails as the
 * system call that it stands for does, which usually means -1 and errno. */
#ifndef SF_HOST_SYSTEM_H
#define SF_HOST_SYSTEM_H

/* Whether to use what Linux has and macOS lacks: /proc, prctl, ppoll and their like.
 * `make PORTABLE=1` turns it off on Linux, so that the fallbacks can be tested there. */
#if defined(__linux__) && !defined(SF_PORTABLE)
#define SF_HOST_LINUX 1
#else
#define SF_HOST_LINUX 0
#endif

#ifdef __APPLE__
#define SF_HOST_MACOS 1
#else
#define SF_HOST_MACOS 0
#endif

#endif
