#include "tools/judge/behaviour/answers.h"

#include "base/util.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MOST_REPEATS = 3, MOST_SHAPES_TRIED = 200, MOST_PROMPT_LINES = 64, NOT_AN_ANSWER = -1 };

struct line {
    char shape[SHAPE_SIZE];
    size_t length;
    int32_t numbers[SHAPE_SIZE];
    size_t count;
};

static bool is_word_byte(char byte)
{
    return isalnum((unsigned char)byte) || (unsigned char)byte > 127;
}

/* ---- Prompts ---- */

static size_t count_copies(const struct text *text, const char *part, size_t length)
{
    size_t count = 0;
    const char *end = text->bytes + text->length;
    for (const char *at = text->bytes; (at = memmem(at, (size_t)(end - at), part, length));
         at += length)
        count++;
    return count;
}

/* A prompt starts a line, ends in a sign or a space, and shows once more for each command. */
static bool find_prompt(const struct text *none, const struct text *one, char prompt[PROMPT_SIZE])
{
    size_t start = 0;
    for (size_t line = 0; line < MOST_PROMPT_LINES && start < none->length; line++) {
        const char *bytes = none->bytes + start;
        const size_t end = judge_line_end(none, start);
        const size_t indent = strspn(bytes, " \t");
        for (size_t length = sf_min(end - start, PROMPT_SIZE - 1); length > indent; length--) {
            if (!is_word_byte(bytes[length - 1]) && !memchr(bytes, '\0', length) &&
                count_copies(one, bytes, length) == count_copies(none, bytes, length) + 1) {
                memcpy(prompt, bytes, length);
                prompt[length] = '\0';
                return true;
            }
        }
        start = end + 1;
    }
    return false;
}

void judge_learn_prompt(const struct outcome *none, const struct outcome *one,
                        char prompt[PROMPT_SIZE])
{
    if (!find_prompt(&none->output, &one->output, prompt) &&
        !find_prompt(&none->errors, &one->errors, prompt))
        prompt[0] = '\0';
}

/* ---- Shapes ---- */

/* Returns the end of the number at `at`. One past 31 bits is -1 printed without its sign. */
static const char *read_number(const char *at, const char *end, int32_t *number)
{
    const bool is_negative = *at == '-';
    int64_t value = 0;
    for (at += is_negative; at < end && isdigit((unsigned char)*at); at++)
        value = value > INT32_MAX ? value : value * 10 + (*at - '0');
    *number = is_negative || value > INT32_MAX ? NOT_AN_ANSWER : (int32_t)value;
    return at;
}

/* Of a long line only the end is kept, since that is where an answer would be. */
static void take_shape(const struct text *text, size_t start, size_t stop, const char *prompt,
                       struct line *line)
{
    start = judge_skip_prompts(text, start, prompt);
    while (stop > start &&
           (isspace((unsigned char)text->bytes[stop - 1]) || text->bytes[stop - 1] == '.'))
        stop--;
    const char *end = text->bytes + stop;
    const char *first = end - sf_min(stop - start, SHAPE_SIZE - 1);

    line->length = line->count = 0;
    for (const char *at = first; at < end;) {
        const bool is_sign = *at == '-' && at + 1 < end && (at == first || !is_word_byte(at[-1]));
        if (isdigit((unsigned char)at[is_sign])) {
            at = read_number(at, end, &line->numbers[line->count++]);
            line->shape[line->length++] = NUMBER_MARK[0];
        } else {
            line->shape[line->length++] = (char)(*at == NUMBER_MARK[0] || !*at ? '?' : *at);
            at++;
        }
    }
    line->shape[line->length] = '\0';
}

/* ---- Reading ---- */

/* Takes the lines that end with `ending`; or, if `is_whole`, that hold nothing else. */
static void collect(const struct text *text, const char *prompt, const struct wording *wording,
                    const char *ending, bool is_whole, struct answers *answers)
{
    const size_t length = strlen(ending);
    size_t matches = 0;
    answers->count = 0;
    for (size_t start = 0, end; start < text->length && answers->count < MOST_ANSWERS;
         start = end + 1) {
        struct line line;
        end = judge_line_end(text, start);
        take_shape(text, start, end, prompt, &line);
        if (line.length < length || (is_whole && line.length > length) ||
            strcmp(line.shape + line.length - length, ending) != 0 || line.count <= wording->field)
            continue;
        const int32_t value = line.numbers[line.count - 1 - wording->field];
        if (value != NOT_AN_ANSWER && ++matches % wording->repeats == 0)
            answers->value[answers->count++] = (uint32_t)value;
    }
}

void judge_read_answers(const struct outcome *outcome, const char *prompt,
                        const struct wording *wording, size_t least, size_t most,
                        struct answers *answers)
{
    const struct text *text = wording->is_on_stderr ? &outcome->errors : &outcome->output;
    const char *shape = wording->shape;
    collect(text, prompt, wording, shape, true, answers);
    for (size_t from = 0; from <= wording->essential && answers->count < least; from++) {
        if (from > 0 && from < wording->essential &&
            (is_word_byte(shape[from - 1]) || !is_word_byte(shape[from])))
            continue;
        struct answers looser;
        collect(text, prompt, wording, shape + from, false, &looser);
        if (looser.count > most)
            return;
        answers->count = looser.count;
        memcpy(answers->value, looser.value, looser.count * sizeof *looser.value);
    }
}

/* ---- Learning ---- */

struct wording judge_wording_of(const char *phrase)
{
    struct wording wording = {.repeats = 1};
    snprintf(wording.shape, sizeof wording.shape, "%s", phrase);
    return wording;
}

struct lesson {
    const struct outcome *outcome;
    const char *prompt;
    const struct question *question;
    struct wording known; /* the last line with the courses' phrase, if its shape is not empty */
    struct wording other; /* the last of another kind that gives the right answers, likewise */
    bool prefers_known;   /* it is right too, or was printed after the other */
};

static bool answers_question(const struct lesson *lesson, struct wording *wording)
{
    const struct question *question = lesson->question;
    struct answers answers;
    for (size_t repeats = 1; repeats <= MOST_REPEATS; repeats++) {
        wording->repeats = 1;
        judge_read_answers(lesson->outcome, lesson->prompt, wording, question->count,
                           question->count * repeats, &answers);
        if (answers.count != question->count * repeats)
            continue;
        for (size_t i = 0; i < question->count; i++)
            answers.value[i] = answers.value[(i + 1) * repeats - 1];
        wording->repeats = repeats;
        return question->are_right(question->context, answers.value);
    }
    return false;
}

static size_t count_marks(const char *shape)
{
    size_t count = 0;
    for (; *shape; shape++)
        count += *shape == NUMBER_MARK[0];
    return count;
}

/* The start of the word before `offset`, or 0. */
static size_t word_before(const char *shape, size_t offset)
{
    while (offset > 0 && !is_word_byte(shape[offset - 1]))
        offset--;
    while (offset > 0 && is_word_byte(shape[offset - 1]))
        offset--;
    return offset;
}

/* Returns true if the line has the courses' phrase and the right answers: none is better. */
static bool try_line(struct lesson *lesson, const struct line *line, bool is_on_stderr)
{
    struct wording wording = {.is_on_stderr = is_on_stderr};
    memcpy(wording.shape, line->shape, line->length + 1);

    const char *phrase = strstr(line->shape, lesson->question->phrase);
    if (phrase) {
        wording.essential = (size_t)(phrase - line->shape);
        wording.field = count_marks(phrase + strlen(lesson->question->phrase));
        const bool is_right = answers_question(lesson, &wording);
        if (is_right || !lesson->known.shape[0]) {
            lesson->known = wording;
            lesson->prefers_known = is_right || !lesson->other.shape[0];
        }
        return is_right;
    }
    for (size_t at = line->length; at-- > 0 && !lesson->other.shape[0];) {
        if (line->shape[at] != NUMBER_MARK[0])
            continue;
        wording.essential = word_before(line->shape, at);
        if (answers_question(lesson, &wording))
            lesson->other = wording;
        wording.field++;
    }
    return false;
}

/* From the last line back, since a shell answers after its library has had its say. */
static bool try_stream(struct lesson *lesson, const struct text *text, bool is_on_stderr)
{
    struct words tried = {0};
    bool is_done = false;
    for (size_t end = text->length; end > 0 && !is_done && tried.count < MOST_SHAPES_TRIED;) {
        const size_t start = judge_line_start(text, end);
        struct line line;
        take_shape(text, start, end, lesson->prompt, &line);
        if (line.count > 0 && !judge_words_hold(&tried, line.shape)) {
            judge_words_add(&tried, line.shape);
            is_done = try_line(lesson, &line, is_on_stderr);
        }
        end = start - (start > 0);
    }
    judge_words_free(&tried);
    return lesson->known.shape[0] || lesson->other.shape[0];
}

bool judge_learn_wording(const struct outcome *outcome, const char *prompt,
                         const struct question *question, struct wording *wording)
{
    struct lesson lesson = {.outcome = outcome, .prompt = prompt, .question = question};
    if (!try_stream(&lesson, &outcome->output, false) &&
        !try_stream(&lesson, &outcome->errors, true))
        return false;
    *wording = lesson.prefers_known ? lesson.known : lesson.other;
    return true;
}
