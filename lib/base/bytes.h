/* Integers in a fixed byte order, at any alignment. */
#ifndef SF_BASE_BYTES_H
#define SF_BASE_BYTES_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

/* Defines sf_get_le32(bytes) and sf_put_le32(bytes, value), and their like. */
#define SF_DEFINE_BYTE_ORDER(order, bits)                                                          \
    static inline uint##bits##_t sf_get_##order##bits(const void *bytes)                           \
    {                                                                                              \
        uint##bits##_t value;                                                                      \
        memcpy(&value, bytes, sizeof value);                                                       \
        return order##bits##toh(value);                                                            \
    }                                                                                              \
    static inline void sf_put_##order##bits(void *bytes, uint##bits##_t value)                     \
    {                                                                                              \
        value = hto##order##bits(value);                                                           \
        memcpy(bytes, &value, sizeof value);                                                       \
    }

SF_DEFINE_BYTE_ORDER(le, 16)
SF_DEFINE_BYTE_ORDER(le, 32)
SF_DEFINE_BYTE_ORDER(le, 64)
SF_DEFINE_BYTE_ORDER(be, 16)
SF_DEFINE_BYTE_ORDER(be, 32)
SF_DEFINE_BYTE_ORDER(be, 64)

#endif
