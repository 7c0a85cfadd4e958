#include "tools/judge/behaviour/probe.h"

#include "base/util.h"

#include <ctype.h>
#include <string.h>

enum { FILES = 3, SIZES_ASKED = 4, TRIES = 4, QUOTED = 160 };

static const char *const FAREWELLS[] = {NULL, "quit", "exit"};
static const char *const SHARED_VERBS[] = {"format", "mount", "create", "copyin", "copyout"};
static const char *const DELETE_VERBS[] = {"delete", "remove", "rm", "del",
                                           "unlink", "erase",  NULL};
static const char *const SIZE_VERBS[] = {"getsize", "stat",   "size", "filesize",
                                         "getsz",   "length", NULL};

static const char CREATED_PHRASE[] = "created inode " NUMBER_MARK;
static const char SIZE_PHRASE[] = "inode " NUMBER_MARK " has size " NUMBER_MARK;

/* No other number in a probe is like these sizes. */
static const struct step COPY_IN_FIRST = {.operation = OP_COPYIN, .inode = 0, .file.size = 1234};
static const struct step COPY_IN_SECOND = {.operation = OP_COPYIN, .inode = 1, .file.size = 777};
static const struct step COPY_OUT_FIRST = {.operation = OP_COPYOUT, .inode = 0};
static const struct step DELETE_SECOND = {.operation = OP_DELETE, .inode = 1};

struct probe {
    struct solution *solution;
    struct dialect *dialect;
    struct outcome help;
    struct geometry geometry;
    uint32_t inodes[FILES]; /* what three creates on a new disk answer */
    bool can_copy, can_delete;

    /* Of the last run. */
    struct outcome outcome;
    struct text image;
};

/* ---- Running ---- */

/* Frees `lines`. */
static int run_lines(struct probe *probe, const struct script *script, struct words *lines)
{
    struct limits limits;
    const int err = judge_solution_run(probe->solution, script, lines, &limits, &probe->outcome);
    judge_solution_image(probe->solution, PROBE_BLOCKS, &probe->image);
    judge_words_free(lines);
    return err;
}

/* Runs the commands, which have no operands, on a new disk. */
static int run_words(struct probe *probe, const struct script *script, const char *commands)
{
    struct words lines = {0};
    int err = judge_solution_reset(probe->solution, script);
    if (!err)
        err = judge_words_split(&lines, commands);
    return err ? err : run_lines(probe, script, &lines);
}

static const struct script NO_STEPS = {.nblocks = PROBE_BLOCKS};
static const char THREE_CREATES[] = "format mount create create create";

/* Returns whether the last run had all three. */
static bool read_inodes(const struct probe *probe, uint32_t inodes[FILES])
{
    struct answers answers;
    judge_read_answers(&probe->outcome, probe->dialect->prompt, &probe->dialect->created, FILES,
                       FILES, &answers);
    for (size_t i = 0; i < FILES && answers.count > 0; i++)
        inodes[i] = answers.value[sf_min(i, answers.count - 1)];
    return answers.count == FILES;
}

/* Runs the steps on a disk that has three new files. */
static int run_steps(struct probe *probe, const struct step *steps, size_t count)
{
    struct script script = NO_STEPS;
    for (size_t i = 0; i < count; i++)
        judge_script_add(&script, steps[i]);

    const bool restarts = probe->dialect->has_random_inodes;
    struct words lines = {0};
    int err = restarts ? run_words(probe, &script, THREE_CREATES)
                       : judge_solution_reset(probe->solution, &script);
    if (!err && restarts)
        read_inodes(probe, probe->inodes);
    if (!err)
        err = judge_words_split(&lines, restarts ? "mount" : THREE_CREATES);
    if (err)
        return err;
    for (size_t i = 0; i < count; i++)
        judge_solution_spell(probe->solution, &steps[i], probe->inodes[steps[i].inode], 1, &lines);
    return run_lines(probe, &script, &lines);
}

/* ---- What it says ---- */

static bool has_word(const struct text *text, const char *word, bool starts_line,
                     const char *prompt)
{
    const size_t length = strlen(word);
    const char *end = text->bytes + text->length;
    for (const char *at = text->bytes; (at = memmem(at, (size_t)(end - at), word, length)); at++) {
        const size_t offset = (size_t)(at - text->bytes);
        if (isalpha((unsigned char)at[length]) || (offset > 0 && isalpha((unsigned char)at[-1])))
            continue;
        size_t first = judge_skip_prompts(text, judge_line_start(text, offset), prompt);
        while (first < offset && !isalpha((unsigned char)text->bytes[first]))
            first++;
        if (!starts_line || first == offset)
            return true;
    }
    return false;
}

static bool says(const struct probe *probe, const struct outcome *outcome, const char *word,
                 bool starts_line)
{
    const char *prompt = probe->dialect->prompt;
    return has_word(&outcome->output, word, starts_line, prompt) ||
           has_word(&outcome->errors, word, starts_line, prompt);
}

static bool help_has_shared_verbs(const struct probe *probe)
{
    for (size_t i = 0; i < SF_LENGTH(SHARED_VERBS); i++)
        if (!says(probe, &probe->help, SHARED_VERBS[i], false))
            return false;
    return true;
}

static const char *first_in_help(const struct probe *probe, const char *const *verbs)
{
    while (*verbs && !says(probe, &probe->help, *verbs, true))
        verbs++;
    return *verbs;
}

/* Its last line, which is where a program says why it would not start. */
static int give_up(const struct probe *probe, const char *reason)
{
    const struct outcome *outcome = &probe->outcome;
    const struct text *text = outcome->errors.length > 0 ? &outcome->errors : &outcome->output;
    size_t end = text->length;
    while (end > 0 && isspace((unsigned char)text->bytes[end - 1]))
        end--;
    const size_t start = judge_line_start(text, end);
    return sf_fail(EPROTO,
                   "cannot understand the program, run as 'PROGRAM image.%d %d': %s; it ended with "
                   "status %d, and its last line was \"%.*s\"",
                   PROBE_BLOCKS, PROBE_BLOCKS, reason, outcome->status,
                   (int)sf_min(end - start, QUOTED), text->bytes + start);
}

/* ---- Starting and ending ---- */

static int learn_to_start(struct probe *probe)
{
    struct dialect *dialect = probe->dialect;
    int err = 0;
    for (size_t i = 0; !err && i < SF_LENGTH(FAREWELLS); i++) {
        dialect->farewell = FAREWELLS[i];
        err = run_words(probe, &NO_STEPS, "");
        if (!err && probe->outcome.excess == WITHIN_LIMITS && !dialect->needs_image &&
            !judge_solution_image(probe->solution, PROBE_BLOCKS, &probe->image)) {
            dialect->needs_image = true;
            err = run_words(probe, &NO_STEPS, "");
        }
        if (!err && probe->outcome.excess == WITHIN_LIMITS)
            return 0;
    }
    return err ? err
               : sf_fail(EPROTO, "cannot understand the program: it passes a limit with no "
                                 "command, with 'quit' and with 'exit'");
}

static int learn_prompt_and_help(struct probe *probe)
{
    struct outcome idle = probe->outcome;
    probe->outcome = (struct outcome){0};
    const int err = run_words(probe, &NO_STEPS, "help");
    probe->help = probe->outcome;
    probe->outcome = idle;
    if (!err)
        judge_learn_prompt(&idle, &probe->help, probe->dialect->prompt);
    return err;
}

/* ---- create ---- */

/* The answers must be the valid inodes of the image, which some number from 1. */
static bool are_new_inodes(const void *context, const uint32_t *values)
{
    const struct probe *probe = context;
    uint32_t places[FILES];
    if (judge_list_inodes(&probe->image, &probe->geometry, places, FILES) != FILES)
        return false;
    for (uint32_t first = 0; first <= 1; first++) {
        size_t named = 0;
        for (size_t i = 0; i < FILES; i++)
            named += values[0] == places[i] + first || values[1] == places[i] + first ||
                     values[2] == places[i] + first;
        if (named == FILES)
            return true;
    }
    return false;
}

static bool are_same_inodes(const void *context, const uint32_t *values)
{
    const struct probe *probe = context;
    return memcmp(values, probe->inodes, sizeof probe->inodes) == 0;
}

/* With no answer from create, it takes clear signs to call that a fault of a solution's. */
static int check_that_create_failed(const struct probe *probe)
{
    const struct outcome *outcome = &probe->outcome;
    const struct geometry *geometry = &probe->geometry;
    if (says(probe, outcome, "use", true) || says(probe, outcome, "usage", true) ||
        says(probe, outcome, "Usage", true))
        return give_up(probe, "it answers 'format', 'mount' and 'create' with how to use it");
    if (!help_has_shared_verbs(probe) && !geometry->has_superblock)
        return give_up(probe, "'help' does not list format, mount, create, copyin and copyout, and "
                              "'format' leaves no superblock in the image");
    if (judge_broke_down(outcome) || says(probe, outcome, "failed", false) || geometry->is_blank)
        return 0;
    if (!geometry->has_superblock)
        return give_up(probe, "'format' leaves no superblock of this family in the image");
    if (judge_list_inodes(&probe->image, geometry, NULL, 0) > 0)
        return give_up(
            probe,
            "after 'format' and 'mount', 'create' takes an inode but does not print its number");
    return 0;
}

/* The size of an inode is the one that puts the valid inodes where create says they are. */
static void learn_inodes(struct probe *probe)
{
    struct dialect *dialect = probe->dialect;
    const struct question question = {CREATED_PHRASE, FILES, are_new_inodes, probe};
    const uint32_t sizes[] = {SMALL_INODE, LARGE_INODE, probe->geometry.inode_size};
    for (size_t i = 0; i < SF_LENGTH(sizes); i++) {
        judge_geometry_set_inode_size(&probe->geometry, sizes[i]);
        dialect->can_create =
            judge_learn_wording(&probe->outcome, dialect->prompt, &question, &dialect->created);
        if (dialect->can_create && read_inodes(probe, probe->inodes) &&
            are_new_inodes(probe, probe->inodes)) {
            dialect->inode_size = sizes[i];
            return;
        }
    }
}

/* It takes a few tries, since a fault may come and go with what is on the stack. */
static int learn_create(struct probe *probe)
{
    struct dialect *dialect = probe->dialect;
    int err = 0;
    for (size_t i = 0; i < TRIES && !dialect->can_create && (i == 0 || !probe->outcome.excess);
         i++) {
        if ((err = run_words(probe, &NO_STEPS, THREE_CREATES)))
            return err;
        learn_inodes(probe);
    }
    if (!dialect->can_create)
        return check_that_create_failed(probe);
    if (!probe->geometry.has_superblock && !probe->geometry.is_blank)
        return give_up(probe, "'format' leaves no superblock of this family in the image");

    const bool had_all = read_inodes(probe, probe->inodes);
    dialect->first_inode = probe->inodes[0];
    uint32_t again[FILES];
    err = run_words(probe, &NO_STEPS, THREE_CREATES);
    dialect->has_random_inodes =
        !err && had_all && read_inodes(probe, again) && !are_same_inodes(probe, again);
    return err;
}

/* ---- The other commands ---- */

/* Copies a file in and out. `came_back` tells whether it was whole. */
static int copy_in_and_out(struct probe *probe, struct step in, bool *came_back)
{
    struct text bytes = {0};
    struct text copy = {0};
    const int err = run_steps(probe, (struct step[]){in, COPY_OUT_FIRST}, 2);
    judge_host_file_bytes(in.file, &bytes);
    *came_back = judge_solution_copy(probe->solution, 1, &copy) && judge_text_equal(&copy, &bytes);
    judge_text_free(&bytes);
    judge_text_free(&copy);
    return err;
}

static int learn_copies(struct probe *probe)
{
    struct dialect *dialect = probe->dialect;
    int err = copy_in_and_out(probe, COPY_IN_FIRST, &probe->can_copy);
    const bool broke_down = judge_broke_down(&probe->outcome);
    for (unsigned order = 1; !err && !probe->can_copy && !broke_down && order < 4; order++) {
        dialect->copyin_is_reversed = order & 1;
        dialect->copyout_is_reversed = order & 2;
        err = copy_in_and_out(probe, COPY_IN_FIRST, &probe->can_copy);
    }
    if (err || probe->can_copy)
        return err;

    dialect->copyin_is_reversed = dialect->copyout_is_reversed = false;
    if (broke_down || help_has_shared_verbs(probe))
        return 0;
    return give_up(probe, "'format', 'mount' and 'create' work, but 'copyin FILE N' and 'copyout N "
                          "FILE' copy nothing, and 'help' does not list them");
}

/* A verb is known by what it does. If none does anything, the one in `help` is faulty. */
static int learn_delete(struct probe *probe)
{
    struct dialect *dialect = probe->dialect;
    for (const char *const *verb = DELETE_VERBS; *verb; verb++) {
        dialect->delete_verb = *verb;
        const int err = run_steps(probe, &DELETE_SECOND, 1);
        if (err || judge_broke_down(&probe->outcome))
            return err;
        probe->can_delete =
            judge_list_inodes(&probe->image, &probe->geometry, NULL, 0) == FILES - 1;
        if (probe->can_delete)
            return 0;
    }
    dialect->delete_verb = first_in_help(probe, DELETE_VERBS);
    return 0;
}

static bool are_sizes(const void *context, const uint32_t *values)
{
    const struct probe *probe = context;
    const uint32_t sizes[SIZES_ASKED] = {COPY_IN_FIRST.file.size, COPY_IN_SECOND.file.size, 0,
                                         COPY_IN_FIRST.file.size};
    return probe->can_copy && memcmp(values, sizes, sizeof sizes) == 0;
}

/* Every command that works takes part, so that no line of theirs passes for an answer. */
static int ask_sizes(struct probe *probe)
{
    struct script script = NO_STEPS;
    if (probe->can_copy) {
        judge_script_add(&script, COPY_IN_FIRST);
        judge_script_add(&script, COPY_IN_SECOND);
        judge_script_add(&script, COPY_OUT_FIRST);
    }
    for (uint32_t i = 0; i < SIZES_ASKED; i++)
        judge_script_add(&script, (struct step){.operation = OP_GETSIZE, .inode = i % FILES});
    if (probe->can_delete)
        judge_script_add(&script, DELETE_SECOND);
    return run_steps(probe, script.steps, script.count);
}

static int learn_size(struct probe *probe)
{
    struct dialect *dialect = probe->dialect;
    const struct question sizes = {SIZE_PHRASE, SIZES_ASKED, are_sizes, probe};
    const struct question inodes = {CREATED_PHRASE, FILES, are_same_inodes, probe};
    for (const char *const *verb = SIZE_VERBS; *verb; verb++) {
        dialect->size_verb = *verb;
        const int err = ask_sizes(probe);
        if (err || judge_broke_down(&probe->outcome))
            return err;
        if (!dialect->has_random_inodes)
            judge_learn_wording(&probe->outcome, dialect->prompt, &inodes, &dialect->created);
        if (judge_learn_wording(&probe->outcome, dialect->prompt, &sizes, &dialect->sized))
            return 0;

        char refusal[QUOTED];
        snprintf(refusal, sizeof refusal, "%s failed!", *verb);
        if (judge_text_holds(&probe->outcome.output, refusal))
            return 0;
    }
    dialect->size_verb = NULL;
    return 0;
}

static int learn_layout(struct probe *probe)
{
    const struct step in = {.operation = OP_COPYIN,
                            .file.size = judge_telling_size(&probe->geometry)};
    bool came_back = false;
    const int err = probe->can_copy ? copy_in_and_out(probe, in, &came_back) : 0;
    probe->dialect->layout = judge_recognise_layout(&probe->image, &probe->geometry, in.file.size,
                                                    came_back, probe->dialect->prompt);
    return err;
}

static int learn_all(struct probe *probe)
{
    int err = learn_to_start(probe);
    if (!err)
        err = learn_prompt_and_help(probe);
    if (!err)
        err = judge_solution_geometry(probe->solution, PROBE_BLOCKS, &probe->geometry);
    probe->dialect->probe_table_blocks = probe->geometry.table_blocks;
    if (!err)
        err = learn_create(probe);
    if (err || !probe->dialect->can_create)
        return err;

    err = learn_copies(probe);
    if (!err)
        err = learn_delete(probe);
    if (!err)
        err = learn_size(probe);
    return err ? err : learn_layout(probe);
}

int judge_probe(struct solution *solution)
{
    struct probe probe = {.solution = solution, .dialect = &solution->dialect};
    solution->dialect = (struct dialect){.created = judge_wording_of(CREATED_PHRASE),
                                         .sized = judge_wording_of(SIZE_PHRASE),
                                         .layout.name = "unknown"};
    const int err = learn_all(&probe);
    judge_outcome_free(&probe.help);
    judge_outcome_free(&probe.outcome);
    judge_text_free(&probe.image);
    return err;
}
