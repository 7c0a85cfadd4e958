/* The text that blkparse prints by default:
 *
 *       8,0    3       17     0.000912345  4211  Q  WS 20480 + 16 [postgres]
 *
 * That is the device, the processor, a sequence number, the time, the process, the action, the
 * operation, and a first sector and a count. One request shows up under several actions, so only
 * one action is taken: Q (queued), or in a trace without it D (issued), or else C (completed). */
#include "base/error.h"
#include "tools/cachesim/trace/block.h"
#include "tools/cachesim/trace/format.h"
#include "tools/cachesim/trace/operation.h"

#include <ctype.h>
#include <string.h>

enum { DEVICE, ACTION, OPERATION, SECTOR, PLUS, SECTORS, TIME, WORDS };
enum stage { QUEUED, ISSUED, COMPLETED, OTHER };

/* A trace may open with requests that were queued before it began. After this many, it has no Q. */
enum { MOST_HELD = 4096 };

struct blkparse {
    bool has_chosen;
    enum stage stage;
    size_t held, given;
    struct request {
        enum stage stage;
        struct sim_record record;
    } requests[MOST_HELD]; /* read before the stage was chosen */
};

static bool is_pair(struct sim_text word, const char *marks)
{
    uint64_t unused;
    const char *mark = sim_take_digits(word, &unused);
    return mark > word.start && mark + 1 < word.end && *mark && strchr(marks, *mark) &&
           sim_take_digits((struct sim_text){mark + 1, word.end}, &unused) == word.end;
}

/* Returns whether the line is an event. */
static bool split(struct sim_text line, struct sim_text words[WORDS])
{
    static const uint64_t COLUMNS[WORDS] = {
        [DEVICE] = 1, [TIME] = 4, [ACTION] = 6,  [OPERATION] = 7,
        [SECTOR] = 8, [PLUS] = 9, [SECTORS] = 10};
    struct sim_fields fields = {.rest = line, .delimiter = ' '};
    sim_pick_fields(&fields, COLUMNS, WORDS, words);
    return is_pair(words[DEVICE], ",") && is_pair(words[TIME], ".,") && sim_is_word(words[ACTION]);
}

/* The lines about input files, and the summary at the end. */
static bool is_commentary(struct sim_text line)
{
    static const char *const OPENINGS[] = {"Input file ",
                                           "CPU",
                                           "Total (",
                                           "Read",
                                           "PC Read",
                                           "IO unplugs:",
                                           "Allocation wait:",
                                           "Dispatch wait:",
                                           "Completion wait:",
                                           "Throughput (",
                                           "Events (",
                                           "Skips: ",
                                           NULL};
    while (sim_is_blank(*line.start))
        line.start++;
    for (const char *const *opening = OPENINGS; *opening; opening++)
        if (strncmp(line.start, *opening, strlen(*opening)) == 0)
            return true;
    /* With -s, a process heads its own summary: "fio (4211)". */
    return line.start < line.end && line.end[-1] == ')' && !isdigit((unsigned char)*line.start);
}

static bool starts_at(struct sim_input *input, void *state, struct sim_text line)
{
    (void)state;
    struct sim_text words[WORDS];
    if (!split(line, words))
        return false;
    input->unread = line;
    return true;
}

static int take_range(struct sim_input *input, const struct sim_text words[WORDS],
                      struct sim_record *record)
{
    const int operation = sim_rwbs_operation(words[OPERATION]);
    if (operation == SIM_UNKNOWN_OPERATION)
        return sf_fail(EINVAL, "'%.*s' is no operation of blkparse's",
                       sim_quoted_length(words[OPERATION]), words[OPERATION].start);

    /* A bare flush or a SCSI command has no range, but goes on with "[process]" or "(bytes)". */
    const struct sim_text after = words[sim_length(words[PLUS]) ? PLUS : SECTOR];
    const bool has_range = sim_text_is(words[PLUS], "+");
    if (operation == SIM_MOVES_NO_DATA ||
        (!has_range && sim_length(after) &&
         (strchr("[(", *after.start) || strchr("[(", *words[SECTOR].start))))
        return 0;
    if (!has_range)
        return sf_fail(EINVAL, "the event lacks its 'SECTOR + COUNT'");

    uint64_t offset = 0, length;
    int err = sim_parse_bytes(words[SECTORS], "a count of sectors", SIM_SECTOR, &length);
    if (!err && length)
        err = sim_parse_bytes(words[SECTOR], "a sector", SIM_SECTOR, &offset);
    record->kind = (enum sim_kind)operation;
    if (!err)
        err = sim_set_range(input, record, offset, length);
    return err ? err : sim_set_device(input, record, (struct sim_text){0}, words[DEVICE]);
}

/* Returns 1 with the next event of a stage that may still be wanted, or 0 at the end. */
static int next_request(struct sim_input *input, const struct blkparse *blkparse,
                        struct request *request)
{
    static const char STAGES[OTHER] = {'Q', 'D', 'C'};
    struct sim_text line, words[WORDS];
    int got;
    while ((got = sim_next_full_line(input, &line)) > 0) {
        if (!split(line, words)) {
            if (is_commentary(line))
                continue;
            return sf_fail(EINVAL, "'%.*s' is not a line of blkparse's default output",
                           sim_quoted_length(line), line.start);
        }
        const char *stage = memchr(STAGES, *words[ACTION].start, sizeof STAGES);
        if (!stage || sim_length(words[ACTION]) > 1)
            continue;
        *request = (struct request){.stage = (enum stage)(stage - STAGES)};
        if (!blkparse->has_chosen || request->stage == blkparse->stage) {
            const int err = take_range(input, words, &request->record);
            return err ? err : 1;
        }
    }
    return got;
}

static int choose_stage(struct sim_input *input, struct blkparse *blkparse)
{
    static const char *const REMARKS[] = {"its Q events", "its D events", "its C events", NULL};
    blkparse->stage = OTHER;
    while (blkparse->stage != QUEUED && blkparse->held < MOST_HELD) {
        struct request *request = &blkparse->requests[blkparse->held];
        const int got = next_request(input, blkparse, request);
        if (got < 0)
            return got;
        if (got == 0)
            break;
        blkparse->held++;
        if (request->stage < blkparse->stage)
            blkparse->stage = request->stage;
    }
    blkparse->has_chosen = true;
    input->remark = REMARKS[blkparse->stage];
    return 0;
}

static int next(struct sim_input *input, void *state, struct sim_record *record)
{
    struct blkparse *blkparse = state;
    int got = blkparse->has_chosen ? 0 : choose_stage(input, blkparse);
    if (got < 0)
        return got;

    struct request request = {0};
    if (blkparse->given < blkparse->held)
        request = blkparse->requests[blkparse->given++];
    else if ((got = next_request(input, blkparse, &request)) <= 0)
        return got;
    *record = request.stage == blkparse->stage ? request.record : (struct sim_record){0};
    return 1;
}

const struct sim_format sim_format_blkparse = {
    .name = "blkparse",
    .title = "blkparse's text",
    .tells_writes = true,
    .has_ranges = true,
    .state_size = sizeof(struct blkparse),
    .starts_at = starts_at,
    .next = next,
};
