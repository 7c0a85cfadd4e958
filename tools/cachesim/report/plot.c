/* A study as an SVG plot: a line for each policy, over a logarithmic size axis. */
#include "base/escape.h"
#include "base/util.h"
#include "tools/cachesim/report/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In pixels. The curves lie within LEFT, RIGHT, TOP and BOTTOM. */
enum {
    WIDTH = 760,
    HEIGHT = 460,
    LEFT = 72,
    RIGHT = 630,
    TOP = 60,
    BOTTOM = 400,
    TEXT_LINE = 20,
    GAP = 8,
    DIGIT_WIDTH = 8,
    BASELINE_DROP = 4, /* centres text on a line */
    LEGEND = RIGHT + 24,
    LEGEND_STROKE = 32
};

enum { RATIO_STEPS = 10, LONGEST_TITLE = 60 };

/* Colours that stay apart for colour-blind eyes, and dashes for where lines coincide. */
static const struct style {
    const char *colour, *dashes;
} STYLES[] = {
    {"#999999", "none"}, {"#e69f00", "none"}, {"#0072b2", "none"},
    {"#cc79a7", "none"}, {"#56b4e9", "7 4"},  {"#d55e00", "none"},
    {"#009e73", "7 4"},  {"#5d3a9b", "none"}, {"#000000", "2 4"},
};

struct plot {
    FILE *out;
    const struct sim_study *study;
    size_t order[SIM_MOST_SIZES]; /* of the study's sizes, smallest first */
    double ratio_step;            /* between grid lines */
};

static int by_size(const void *left, const void *right, void *context)
{
    const struct plot *plot = context;
    const uint64_t a = plot->study->sizes[*(const size_t *)left];
    const uint64_t b = plot->study->sizes[*(const size_t *)right];
    return (a > b) - (a < b);
}

/* The finest round step with which the grid still reaches the worst ratio. */
static double choose_ratio_step(const struct sim_study *study)
{
    static const double STEPS[] = {0.0001, 0.0002, 0.0005, 0.001, 0.002,
                                   0.005,  0.01,   0.02,   0.05,  0.1};
    size_t step = 0;
    for (size_t policy = 0; policy < study->npolicies; policy++)
        for (size_t size = 0; size < study->nsizes; size++)
            while (step + 1 < SF_LENGTH(STEPS) &&
                   STEPS[step] * RATIO_STEPS < sim_miss_ratio(study, policy, size))
                step++;
    return STEPS[step];
}

/* A size of 0 has no logarithm, so it stands one halving before 1. */
static double log_size(const struct plot *plot, size_t rank)
{
    const uint64_t size = plot->study->sizes[plot->order[rank]];
    return size ? log2((double)size) : -1;
}

static double x_of(const struct plot *plot, size_t rank)
{
    const double span = log_size(plot, plot->study->nsizes - 1) - log_size(plot, 0);
    const double share = span > 0 ? (log_size(plot, rank) - log_size(plot, 0)) / span : 0.5;
    return LEFT + share * (RIGHT - LEFT);
}

static double y_of(const struct plot *plot, double ratio)
{
    return BOTTOM - ratio / (plot->ratio_step * RATIO_STEPS) * (BOTTOM - TOP);
}

static void draw_title(const struct plot *plot, const char *title)
{
    const size_t length = strlen(title);
    fprintf(plot->out, "<text x='%d' y='%d' font-size='16' font-weight='bold'>", LEFT,
            TOP - TEXT_LINE - 2 * GAP);
    sf_put_xml(plot->out, title, sf_min(length, LONGEST_TITLE));
    fprintf(plot->out,
            "%s</text>\n<text x='%d' y='%d'>%" PRIu64 " requests; lower is better</text>\n",
            length > LONGEST_TITLE ? "..." : "", LEFT, TOP - 2 * GAP, plot->study->requests);
}

static void draw_ratio_axis(const struct plot *plot)
{
    for (int step = 0; step <= RATIO_STEPS; step++) {
        const double ratio = step * plot->ratio_step;
        const double y = y_of(plot, ratio);
        fprintf(plot->out,
                "<path d='M%d %.1fH%d' stroke='#e4e4e4'/><text x='%d' y='%.1f' "
                "text-anchor='end'>%g%%</text>\n",
                LEFT, y, RIGHT, LEFT - GAP, y + BASELINE_DROP, 100 * ratio);
    }
    fprintf(
        plot->out,
        "<text transform='translate(%d %d) rotate(-90)' text-anchor='middle'>Miss ratio</text>\n",
        TEXT_LINE, (TOP + BOTTOM) / 2);
}

static void draw_size_axis(const struct plot *plot)
{
    double taken = 0; /* by the labels so far */
    for (size_t rank = 0; rank < plot->study->nsizes; rank++) {
        const uint64_t size = plot->study->sizes[plot->order[rank]];
        const double x = x_of(plot, rank);
        const double half_width = snprintf(NULL, 0, "%" PRIu64, size) * DIGIT_WIDTH / 2.0;
        if (rank > 0 && x - half_width < taken)
            continue;
        taken = x + half_width + GAP;
        fprintf(plot->out,
                "<path d='M%.1f %dV%d' stroke='#e4e4e4'/><text x='%.1f' y='%d' "
                "text-anchor='middle'>%" PRIu64 "</text>\n",
                x, TOP, BOTTOM, x, BOTTOM + TEXT_LINE, size);
    }
    fprintf(plot->out, "<path d='M%d %dV%dH%d' fill='none' stroke='#444'/>\n", LEFT, TOP, BOTTOM,
            RIGHT);
    fprintf(plot->out,
            "<text x='%d' y='%d' text-anchor='middle'>Cache size in blocks (log scale)</text>\n",
            (LEFT + RIGHT) / 2, BOTTOM + 2 * TEXT_LINE + GAP);
}

static void draw_policy(const struct plot *plot, size_t policy)
{
    const struct sim_study *study = plot->study;
    const struct style *style = &STYLES[policy % SF_LENGTH(STYLES)];
    const size_t legend_y = TOP + GAP + policy * TEXT_LINE;

    fprintf(plot->out,
            "<path fill='none' stroke='%s' stroke-dasharray='%s' stroke-width='2' d='M%d %zuh%d",
            style->colour, style->dashes, LEGEND, legend_y, LEGEND_STROKE);
    for (size_t rank = 0; rank < study->nsizes; rank++)
        fprintf(plot->out, " %c%.1f %.1f", rank ? 'L' : 'M', x_of(plot, rank),
                y_of(plot, sim_miss_ratio(study, policy, plot->order[rank])));
    fprintf(plot->out, "'/>\n<g fill='%s'>", style->colour);
    for (size_t rank = 0; rank < study->nsizes; rank++)
        fprintf(plot->out, "<circle cx='%.1f' cy='%.1f' r='2.5'/>", x_of(plot, rank),
                y_of(plot, sim_miss_ratio(study, policy, plot->order[rank])));
    fprintf(plot->out, "</g>\n<text x='%d' y='%zu'>%s</text>\n", LEGEND + LEGEND_STROKE + GAP,
            legend_y + BASELINE_DROP, study->policies[policy]->name);
}

void sim_print_plot(FILE *out, const struct sim_study *study, const char *title)
{
    struct plot plot = {.out = out, .study = study, .ratio_step = choose_ratio_step(study)};
    for (size_t size = 0; size < study->nsizes; size++)
        plot.order[size] = size;
    qsort_r(plot.order, study->nsizes, sizeof plot.order[0], by_size, &plot);

    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='13' fill='#222'>\n"
            "<rect width='100%%' height='100%%' fill='#fff'/>\n",
            WIDTH, HEIGHT, WIDTH, HEIGHT);
    draw_title(&plot, title);
    draw_ratio_axis(&plot);
    draw_size_axis(&plot);
    for (size_t policy = 0; policy < study->npolicies; policy++)
        draw_policy(&plot, policy);
    fputs("</svg>\n", out);
}
