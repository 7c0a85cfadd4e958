/* Cyclic redundancy checks. Each continues from `crc` and inverts nothing, so the
 * caller chooses the first value and may go on with more bytes. */
#ifndef SF_BASE_CRC_H
#define SF_BASE_CRC_H

#include <stddef.h>
#include <stdint.h>

/* Castagnoli's polynomial, with the processor's instruction where there is one. */
uint32_t sf_crc32c(uint32_t crc, const void *data, size_t length);

/* The same from tables, which is what other processors use. */
uint32_t sf_crc32c_by_table(uint32_t crc, const void *data, size_t length);

/* The polynomial 0x8005, lowest bit first. */
uint16_t sf_crc16(uint16_t crc, const void *data, size_t length);

/* Ethernet's polynomial, highest bit first. */
uint32_t sf_crc32_big_endian(uint32_t crc, const void *data, size_t length);

#endif
