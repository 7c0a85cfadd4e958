/* The program gets its whole input at once, just as when the student runs the script by
 * hand. So the inode that each create will give has to be guessed. When the answers show
 * that a guess was wrong, the script is played again with the numbers that they gave. */
#include "tools/judge/behaviour/play.h"

#include "tools/judge/behaviour/check.h"
#include "tools/judge/behaviour/diagnose.h"
#include "tools/judge/scripts/invent.h"

#include <stdlib.h>
#include <string.h>

/* After this many wrong guesses, the numbers are taken to be random. */
enum { MOST_ROUNDS = 12 };

/* ---- Writing a run's input ---- */

static void count_question(struct run *run, const struct numbering *numbering,
                           const struct step *step, const struct command *command)
{
    run->creates += step->operation == OP_CREATE;
    run->live_sizes += step->operation == OP_GETSIZE && command->is_live;
    run->dead_sizes += step->operation == OP_GETSIZE && !command->is_live;
    if (step->operation == OP_FILL) {
        run->least_filled = judge_least_filled(numbering);
        run->most_filled = command->times;
    }
}

/* Goes from the run's first step up to a restart, and sets its end. */
static void write_input(struct play *play, struct words *lines)
{
    struct run *run = &play->run;
    struct numbering numbering = play->numbering;
    size_t copies_out = play->copies_out;
    for (run->end = run->first; run->end < play->script->count;) {
        const size_t index = run->end++;
        const struct step *step = &play->script->steps[index];
        const struct command command = judge_numbering_resolve(&numbering, step);
        if (command.is_skipped)
            continue;

        copies_out += step->operation == OP_COPYOUT;
        for (size_t i = 0; i < command.times; i++)
            judge_solution_spell(play->solution, step, command.number, copies_out, lines);
        count_question(run, &numbering, step, &command);
        judge_numbering_advance(&numbering, step, judge_guess(play, index, &command));
        if (step->operation == OP_RESTART ||
            (play->restarts_after_create && judge_makes_files(step)))
            break;
    }
}

/* ---- Whole scripts ---- */

/* Block 0 is what a pointer of 0 leads to, so this is the cause of many a strange symptom. */
static void explain_lost_superblock(const struct play *play, FILE *detail)
{
    struct text image = {0};
    struct geometry now;
    judge_solution_image(play->solution, play->script->nblocks, &image);
    judge_geometry_read(&image, play->script->nblocks, &now);
    if (play->geometry.has_superblock && !now.is_blank &&
        now.stated.magic != play->geometry.stated.magic)
        fputs("the superblock has been overwritten: was block 0 freed, or used for data?\n",
              detail);
    judge_text_free(&image);
}

static enum result rule_on_run(struct play *play, struct ruling *ruling)
{
    const struct run *run = &play->run;
    play->detail = judge_open_detail(ruling);
    const enum result result = judge_check_run(play);
    if (result == FAULTY)
        explain_lost_superblock(play, play->detail);
    fclose(play->detail);
    ruling->verdict = result == FAULTY ? WRONG_ANSWER : ACCEPTED;
    ruling->seconds += run->outcome.seconds;
    if (result == WRONG_GUESS || !judge_broke_down(&run->outcome))
        return result;

    FILE *detail = judge_open_detail(ruling);
    judge_diagnose_breakdown(detail, play->dialect, play->script, &run->outcome, &run->limits);
    explain_lost_superblock(play, detail);
    fclose(detail);
    ruling->verdict = judge_verdict_of_ending(&run->outcome);
    return FAULTY;
}

/* Plays the steps from `first` on that one run takes. Returns a result, or a negative errno. */
static int play_run(struct play *play, size_t first, struct words *lines, struct ruling *ruling)
{
    struct words input = {0};
    memset(&play->run, 0, sizeof play->run);
    play->run.first = first;
    if (first > 0)
        judge_words_add(lines, RESTART_LINE);
    if (first > 0 && play->script->steps[first - 1].operation != OP_RESTART)
        judge_words_add(&input, judge_operation_name(OP_MOUNT));
    write_input(play, &input);

    const int err = judge_solution_run(play->solution, play->script, &input, &play->run.limits,
                                       &play->run.outcome);
    const int result = err ? err : (int)rule_on_run(play, ruling);
    judge_words_extend(lines, &input);
    judge_words_free(&input);
    judge_outcome_free(&play->run.outcome);
    return result;
}

static int play_round(struct play *play, struct words *lines, struct ruling *ruling)
{
    play->numbering =
        (struct numbering){.dialect = play->dialect, .ninodes = play->geometry.ninodes};
    play->model = (struct model){.layout = &play->dialect->layout,
                                 .data_blocks = judge_data_blocks(&play->geometry)};
    play->copies_out = 0;
    play->has_restarted = false;
    ruling->seconds = 0;
    judge_words_free(lines);

    int result = judge_solution_reset(play->solution, play->script);
    for (size_t first = 0; result == SOUND && first < play->script->count; first = play->run.end)
        result = play_run(play, first, lines, ruling);
    return result;
}

/* A table of a fixed size may leave a small disk no room, and format may then refuse it. */
static bool is_too_small(const struct play *play)
{
    return play->geometry.table_blocks == 0 &&
           play->script->nblocks <= play->dialect->probe_table_blocks + 1;
}

int judge_play(struct solution *solution, const struct script *script, struct words *lines,
               struct ruling *ruling)
{
    struct play *play = judge_need(calloc(1, sizeof *play));
    play->solution = solution;
    play->dialect = &solution->dialect;
    play->script = script;
    *ruling = (struct ruling){.verdict = ACCEPTED};

    int result = judge_solution_geometry(solution, script->nblocks, &play->geometry);
    if (!result && !is_too_small(play))
        result = WRONG_GUESS;
    for (size_t round = 0; result == WRONG_GUESS; round++) {
        play->restarts_after_create = solution->dialect.has_random_inodes || round >= MOST_ROUNDS;
        result = play_round(play, lines, ruling);
    }
    free(play);
    if (result == UNREADABLE)
        return sf_fail(EPROTO, "cannot follow the program: other lines of its output look just "
                               "like its answers to 'create' or to a question of size");
    return result < 0 ? result : 0;
}

static int play_for_search(void *solution, const struct script *script, struct words *lines,
                           struct ruling *ruling)
{
    return judge_play(solution, script, lines, ruling);
}

struct search judge_search_by_behaviour(struct solution *solution, struct limits *limits)
{
    return (struct search){
        .rules = &BEHAVIOUR_RULES, .limits = limits, .context = solution, .play = play_for_search};
}
