#include "tools/cachesim/trace/operation.h"

#include "base/util.h"

#include <stdlib.h>
#include <string.h>

int sim_scsi_operation(unsigned opcode)
{
    /* READ, WRITE, and WRITE AND VERIFY, in each length of command. */
    static const uint8_t READS[] = {0x08, 0x28, 0xa8, 0x88};
    static const uint8_t WRITES[] = {0x0a, 0x2a, 0xaa, 0x8a, 0x2e, 0xae, 0x8e};
    if (opcode <= UINT8_MAX && memchr(READS, (int)opcode, sizeof READS))
        return SIM_READ;
    if (opcode <= UINT8_MAX && memchr(WRITES, (int)opcode, sizeof WRITES))
        return SIM_WRITE;
    return SIM_MOVES_NO_DATA;
}

int sim_rwbs_operation(struct sim_text letters)
{
    /* A flush may come before the operation, and flags after it. */
    const char *at = letters.start;
    at += at < letters.end && *at == 'F';
    if (at == letters.end)
        return at > letters.start ? SIM_MOVES_NO_DATA : SIM_UNKNOWN_OPERATION;
    for (const char *flag = at + 1; flag < letters.end; flag++)
        if (!*flag || !strchr("FASMEBU", *flag))
            return SIM_UNKNOWN_OPERATION;
    switch (*at) {
    case 'R':
        return SIM_READ;
    case 'W':
        return SIM_WRITE;
    case 'D':
        return SIM_DROP;
    case 'N':
    case 'F':
        return SIM_MOVES_NO_DATA;
    default:
        return SIM_UNKNOWN_OPERATION;
    }
}

static int opcode_operation(struct sim_text word)
{
    char digits[sizeof "0x2a"] = "";
    if (sim_length(word) == 0 || sim_length(word) >= sizeof digits)
        return SIM_UNKNOWN_OPERATION;
    memcpy(digits, word.start, sim_length(word));
    char *end;
    const int operation = sim_scsi_operation((unsigned)strtoul(digits, &end, 16));
    return end == digits + sim_length(word) && operation >= 0 ? operation : SIM_UNKNOWN_OPERATION;
}

int sim_named_operation(struct sim_text word)
{
    static const struct {
        const char *word;
        int operation;
    } WORDS[] = {
        {"read", SIM_READ},
        {"write", SIM_WRITE},
        {"r", SIM_READ},
        {"w", SIM_WRITE},
        {"get", SIM_READ},
        {"set", SIM_WRITE},
        {"put", SIM_WRITE},
        {"trim", SIM_DROP},
        {"discard", SIM_DROP},
        {"delete", SIM_DROP},
        {"flush", SIM_MOVES_NO_DATA},
        {"sync", SIM_MOVES_NO_DATA},
    };
    for (size_t i = 0; i < SF_LENGTH(WORDS); i++)
        if (sim_text_is(word, WORDS[i].word))
            return WORDS[i].operation;
    const int operation = sim_rwbs_operation(word);
    return operation == SIM_UNKNOWN_OPERATION ? opcode_operation(word) : operation;
}
