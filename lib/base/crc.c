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

#define WITH_INSTRUCTION __attribute__((target("sse4.2")))

/* The instruction takes three cycles, but one can start in each. So three lanes of bytes
 * are summed side by side, and then joined. The three just fit the smallest block. */
enum { LANE = 336, LANES = 3 };

/* past_lane[n][byte] is what byte n of a CRC becomes after a lane of zeros. */
static uint32_t past_lane[sizeof(uint32_t)][BYTE_VALUES];

WITH_INSTRUCTION static void fill_past_lane(void)
{
    for (size_t n = 0; n < sizeof(uint32_t); n++) {
        for (uint64_t byte = 0; byte < BYTE_VALUES; byte++) {
            uint64_t crc = byte << 8 * n;
            for (size_t at = 0; at < LANE; at += WORD)
                crc = _mm_crc32_u64(crc, 0);
            past_lane[n][byte] = (uint32_t)crc;
        }
    }
}

static uint64_t join(uint64_t crc, uint64_t next_lane)
{
    for (size_t n = 0; n < sizeof(uint32_t); n++)
        next_lane ^= past_lane[n][(uint8_t)(crc >> 8 * n)];
    return next_lane;
}

WITH_INSTRUCTION static uint32_t by_instruction(uint32_t crc, const void *data, size_t length)
{
    const size_t round = (size_t)LANES * LANE;
    const uint8_t *bytes = data;
    uint64_t first = crc;
    for (; length >= round; length -= round, bytes += round) {
        uint64_t second = 0;
        uint64_t third = 0;
        for (const uint8_t *word = bytes; word < bytes + LANE; word += WORD) {
            first = _mm_crc32_u64(first, sf_get_le64(word));
            second = _mm_crc32_u64(second, sf_get_le64(word + LANE));
            third = _mm_crc32_u64(third, sf_get_le64(word + LANE + LANE));
        }
        first = join(join(first, second), third);
    }
    for (; length >= WORD; length -= WORD, bytes += WORD)
        first = _mm_crc32_u64(first, sf_get_le64(bytes));
    for (crc = (uint32_t)first; length--; bytes++)
        crc = _mm_crc32_u8(crc, *bytes);
    return crc;
}

static uint32_t (*fastest)(uint32_t crc, const void *data, size_t length);

static void choose_fastest(void)
{
    unsigned eax, ebx, ecx, edx;
    const int has_it = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && ecx & bit_SSE4_2;
    if (has_it)
        fill_past_lane();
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
