/* Preprocessed by config.mk: leaves the names of the system and of each library that is present. */
/* clang-format off */
#if __has_include(<pthread.h>)
LIBC
#endif
#if __has_include(<gnu/libc-version.h>) && __has_include(<sys/single_threaded.h>)
GLIBC
#endif
#ifdef __APPLE__
MACOS
#endif
#if __has_include(<CUnit/CUnit.h>)
CUNIT
#endif
/* Not readline.h: on macOS that is libedit's, which lacks calls that the shell uses. */
#if __has_include(<readline/keymaps.h>)
READLINE
#endif
#if __has_include(<fuse3/fuse_lowlevel.h>)
FUSE
#endif
#if __has_include(<archive.h>)
ARCHIVE
#endif
#if __has_include(<libnbd.h>)
NBD
#endif
#if __has_include(<urcu/urcu-bp.h>)
URCU
#endif
/* A cross-compiler for macOS has this header, and no library to go with it. */
#if __has_include(<zlib.h>) && !defined(__APPLE__)
ZLIB
#endif
#if __has_include(<munge.h>)
MUNGE
#endif
#if __has_include(<isa-l/igzip_lib.h>)
ISAL
#endif
#if __has_include(<zstd.h>)
ZSTD
#endif
#if __has_include(<lzma.h>)
LZMA
#endif
#if __has_include(<lz4frame.h>)
LZ4
#endif
#if __has_include(<bzlib.h>)
BZ2
#endif
#if __has_include(<openssl/evp.h>)
CRYPTO
#endif
#if __has_include(<jansson.h>)
JANSSON
#endif
