#include "base/crc.h"

#include "base/bytes.h"

#include <pthread.h>

#if defined(__x86_64__)
#include <cpuid.h>
#include <nmmintrin.h>
#elif defined(__ARM_FEATURE_CRC32)
#include <arm_acle.h>
#endif

#define CASTAGNOLI_REVERSED 0x82f63b78U
#define CRC16_REVERSED 0xa001U
#define ETHERNET 0x04c11db7U

enum { WORD = sizeof(uint64_t), BYTE_VALUES = 256 };

static uint32_t shift_out_byte(uint32_t crc, uint32_t reversed_polynomial)
{
    for (int bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1 ? reversed_polynomial : 0);
    return crc;
}

uint16_t sf_crc16(uint16_t crc, const void *data, size_t length)
{
    for (const uint8_t *byte = data; length--; byte++)
        crc = (uint16_t)shift_out_byte(crc ^ *byte, CRC16_REVERSED);
    return crc;
}

uint32_t sf_crc32_big_endian(uint32_t crc, const void *data, size_t length)
{
    for (const uint8_t *byte = data; length--; byte++) {
        crc ^= (uint32_t)*byte << 24;
        for (int bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc >> 31 ? ETHERNET : 0);
    }
    return crc;
}

/* ---- CRC-32C ---- */

/* tables[n][byte] is the CRC of that byte followed by n zeros. */
static uint32_t tables[WORD][BYTE_VALUES];

static void fill_tables(void)
{
    for (uint32_t byte = 0; byte < BYTE_VALUES; byte++) {
        uint32_t crc = byte;
        for (size_t zeros = 0; zeros < WORD; zeros++)
            tables[zeros][byte] = crc = shift_out_byte(crc, CASTAGNOLI_REVERSED);
    }
}

uint32_t sf_crc32c_by_table(uint32_t crc, const void *data, size_t length)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    const uint8_t *bytes = data;
    for (; length >= WORD; length -= WORD, bytes += WORD) {
        const uint64_t word = sf_get_le64(bytes) ^ crc;
        crc = 0;
        for (size_t i = 0; i < WORD; i++)
            crc ^= tables[WORD - 1 - i][(uint8_t)(word >> 8 * i)];
    }
    for (; length--; bytes++)
        crc = crc >> 8 ^ tables[0][(uint8_t)crc ^ *bytes];
    return crc;
}

#if defined(__x86_64__)

__attribute__((target("sse4.2"))) static uint32_t by_instruction(uint32_t crc, const void *data,
                                                                 size_t length)
{
    const uint8_t *bytes = data;
    uint64_t wide = crc;
    for (; length >= WORD; length -= WORD, bytes += WORD)
        wide = _mm_crc32_u64(wide, sf_get_le64(bytes));
    for (crc = (uint32_t)wide; length--; bytes++)
        crc = _mm_crc32_u8(crc, *bytes);
    return crc;
}

static uint32_t (*fastest)(uint32_t crc, const void *data, size_t length);

static void choose_fastest(void)
{
    unsigned eax, ebx, ecx, edx;
    const int has_it = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && ecx & bit_SSE4_2;
    fastest = has_it ? by_instruction : sf_crc32c_by_table;
}

uint32_t sf_crc32c(uint32_t crc, const void *data, size_t length)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_fastest);
    return fastest(crc, data, length);
}

#elif defined(__ARM_FEATURE_CRC32)

uint32_t sf_crc32c(uint32_t crc, const void *data, size_t length)
{
    const uint8_t *bytes = data;
    for (; length >= WORD; length -= WORD, bytes += WORD)
        crc = __crc32cd(crc, sf_get_le64(bytes));
    for (; length--; bytes++)
        crc = __crc32cb(crc, *bytes);
    return crc;
}

#else

uint32_t sf_crc32c(uint32_t crc, const void *data, size_t length)
{
    return sf_crc32c_by_table(crc, data, length);
}

#endif
