#ifndef SF_HOST_INCLUDE_ENDIAN_H
#define SF_HOST_INCLUDE_ENDIAN_H

#if __has_include_next(<endian.h>)
#include_next <endian.h>
#else
#include <stdint.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "every Mac is little-endian");

#define htole16(value) ((uint16_t)(value))
#define le16toh htole16
#define htobe16 __builtin_bswap16
#define be16toh htobe16
#define htole32(value) ((uint32_t)(value))
#define le32toh htole32
#define htobe32 __builtin_bswap32
#define be32toh htobe32
#define htole64(value) ((uint64_t)(value))
#define le64toh htole64
#define htobe64 __builtin_bswap64
#define be64toh htobe64
#endif

#endif
