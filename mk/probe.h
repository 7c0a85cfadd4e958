/* Preprocessed by config.mk: leaves the name of each library that is present. */
/* clang-format off */
#if __has_include(<pthread.h>)
LIBC
#endif
#if __has_include(<readline/readline.h>)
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
#if __has_include(<zlib.h>)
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
