/* Reads the numbers that a program answers with, however it words them.
 *
 * A line's shape is its text with a mark for each number. The judge learns which shape
 * carries the answer to a command from a run whose answers it knows. It then passes over
 * every other line, such as the program's own debugging. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_ANSWERS_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_ANSWERS_H

#include "tools/judge/process/execute.h"

/* Stands for a number in a shape. */
#define NUMBER_MARK "\1"

enum { SHAPE_SIZE = 200, PROMPT_SIZE = 64, MOST_ANSWERS = 4096 };

struct wording {
    char shape[SHAPE_SIZE];
    size_t essential; /* from this offset on, a line must end as the shape does */
    size_t field;     /* how many numbers follow the answer on its line */
    size_t repeats;   /* how many such lines each answer takes */
    bool is_on_stderr;
};

struct answers {
    size_t count;
    uint32_t value[MOST_ANSWERS];
};

/* Finds what the program prints before each command, from a run with no command and a run
 * with one. It is empty if there is no such thing. */
void judge_learn_prompt(const struct outcome *none, const struct outcome *one,
                        char prompt[PROMPT_SIZE]);

/* The wording of lines that are just `phrase`, which ends with the answer's mark. */
struct wording judge_wording_of(const char *phrase);

struct question {
    const char *phrase; /* the courses' own wording, which ends with the answer's mark */
    size_t count;       /* how many answers the run must hold */
    bool (*are_right)(const void *context, const uint32_t *values);
    const void *context;
};

/* Returns false, and leaves `wording` alone, if no line answers the question. A line with
 * the courses' phrase is taken even if its numbers are wrong, as that is a fault to report. */
bool judge_learn_wording(const struct outcome *outcome, const char *prompt,
                         const struct question *question, struct wording *wording);

/* Gives the answers in order; a negative number is a refusal, and no answer. A sound run
 * holds from `least` to `most` of them. While there are too few, more of the text before an
 * answer is let differ, since a debugging line may have run into it. */
void judge_read_answers(const struct outcome *outcome, const char *prompt,
                        const struct wording *wording, size_t least, size_t most,
                        struct answers *answers);

#endif
