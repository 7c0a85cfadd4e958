/* The cyclic redundancy checks, against the values that their standards publish. */
#include "base/crc.h"
#include "tests/support/test.h"

static const char DIGITS[] = "123456789";

static void each_gives_its_check_value(void)
{
    CHECK_EQ(~sf_crc32c(UINT32_MAX, DIGITS, sizeof DIGITS - 1), 0xe3069283U);
    CHECK_EQ(~sf_crc32c_by_table(UINT32_MAX, DIGITS, sizeof DIGITS - 1), 0xe3069283U);
    CHECK_EQ(sf_crc16(UINT16_MAX, DIGITS, sizeof DIGITS - 1), 0x4b37U);
    CHECK_EQ(sf_crc32_big_endian(UINT32_MAX, DIGITS, sizeof DIGITS - 1), 0x0376e6e7U);
}

static void the_instruction_and_the_tables_agree_wherever_the_bytes_are_cut(void)
{
    uint8_t bytes[2100];
    test_fill(bytes, sizeof bytes, 1);
    const uint32_t whole = sf_crc32c_by_table(1, bytes, sizeof bytes);
    for (size_t cut = 0; cut <= sizeof bytes; cut++) {
        const size_t rest = sizeof bytes - cut;
        CHECK_EQ(sf_crc32c(sf_crc32c_by_table(1, bytes, cut), bytes + cut, rest), whole);
        CHECK_EQ(sf_crc32c_by_table(sf_crc32c(1, bytes, cut), bytes + cut, rest), whole);
    }
}

TEST_MAIN(TEST(each_gives_its_check_value),
          TEST(the_instruction_and_the_tables_agree_wherever_the_bytes_are_cut))
