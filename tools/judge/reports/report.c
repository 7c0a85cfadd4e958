#include "tools/judge/reports/report.h"

#include "base/escape.h"
#include "tools/judge/verdicts/explain.h"

#include <string.h>

void judge_report_text(FILE *out, const char *name, const struct ruling *ruling)
{
    sf_put_visible(out, name, strlen(name));
    fprintf(out, ": %s\n", judge_verdict_name(ruling->verdict));
    judge_print_indented(out, "    ", ruling->detail);
}

/* A bare # would start a directive, and a case named "# TODO" could not fail. */
static void put_tap_name(FILE *out, const char *name)
{
    while (*name) {
        const size_t plain = strcspn(name, "#\\");
        sf_put_visible(out, name, plain);
        name += plain;
        if (*name)
            fprintf(out, "\\%c", *name++);
    }
}

void judge_report_tap(FILE *out, size_t number, const char *name, const struct ruling *ruling)
{
    fprintf(out, "%s %zu - ", ruling->verdict == ACCEPTED ? "ok" : "not ok", number);
    put_tap_name(out, name);
    fputc('\n', out);
    if (ruling->verdict != ACCEPTED)
        fprintf(out, "# %s\n", judge_verdict_name(ruling->verdict));
    judge_print_indented(out, "#   ", ruling->detail);
}

static void put_attribute(FILE *out, const char *name, const char *value)
{
    fprintf(out, " %s=\"", name);
    sf_put_xml(out, value, strlen(value));
    fputc('"', out);
}

void judge_report_junit_case(FILE *out, const char *suite, const char *name,
                             const struct ruling *ruling)
{
    fputs("  <testcase", out);
    put_attribute(out, "classname", suite);
    put_attribute(out, "name", name);
    fprintf(out, " time=\"%.3f\"", ruling->seconds);
    if (ruling->verdict == ACCEPTED) {
        fputs("/>\n", out);
        return;
    }

    fprintf(out, ">\n    <failure message=\"%s\">", judge_verdict_name(ruling->verdict));
    for (const char *line = ruling->detail; *line;) {
        const size_t length = strcspn(line, "\n");
        sf_put_xml(out, line, length);
        fputc('\n', out);
        line += length + (line[length] == '\n');
    }
    fputs("</failure>\n  </testcase>\n", out);
}

void judge_report_junit(FILE *out, const char *suite, size_t count, size_t failures,
                        const char *cases)
{
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite", out);
    put_attribute(out, "name", suite);
    fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\">\n%s</testsuite>\n", count, failures,
            cases);
}

void judge_report_tally(FILE *out, const size_t tally[VERDICTS], const char *noun)
{
    size_t total = 0;
    for (enum verdict verdict = ACCEPTED; verdict < VERDICTS; verdict++)
        total += tally[verdict];
    fprintf(out, "%zu of %zu %s accepted", tally[ACCEPTED], total, noun);
    for (enum verdict verdict = ACCEPTED + 1; verdict < VERDICTS; verdict++)
        if (tally[verdict] > 0)
            fprintf(out, "; %zu %s", tally[verdict], judge_verdict_name(verdict));
    fputc('\n', out);
}

int judge_report_close(FILE *out, const char *path)
{
    const bool lost = ferror(out);
    if (fclose(out))
        return sf_fail_system("cannot write %s", path);
    return lost ? sf_fail(EIO, "cannot write all of %s", path) : 0;
}
