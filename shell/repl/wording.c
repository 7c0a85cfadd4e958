#include "shell/repl/wording.h"

#include "base/escape.h"

#include <inttypes.h>

static const char *const in_both[PHRASE_COUNT] = {
    [SAY_OPENED] = "opened emulated disk image {host} with {count} blocks",
    [SAY_CLOSING] = "closing emulated disk.",
    [SAY_FORMATTED] = "disk formatted.",
    [SAY_MOUNTED] = "disk mounted.",
    [SAY_DELETED] = "{file} deleted.",
    [SAY_BYTES_COPIED] = "{count} bytes copied",
    [SAY_COPIED_IN] = "copied file {host} to {file}",
    [SAY_COPIED_OUT] = "copied {file} to file {host}",
    [SAY_INSERTED] = "inserted file {host} to {file} in position {count}",
    [SAY_CREATED] = "created {file}",
    [SAY_SIZE] = "{file} has size {count}",
};

static const char *const plain[PHRASE_COUNT] = {
    [SAY_UNMOUNTED] = "disk unmounted.",
    [SAY_LISTED] = "inode {text}: {count} bytes",
};

static const char *const course[PHRASE_COUNT] = {
    [SAY_HELP] = "Commands are:\n"
                 "    format\n"
                 "    mount\n"
                 "    debug\n"
                 "    cachedebug\n"
                 "    create\n"
                 "    delete  <inode>\n"
                 "    cat     <inode>\n"
                 "    copyin  <file> <inode>\n"
                 "    copyout <inode> <file>\n"
                 "    insertinfile <file> <inode> <offset>\n"
                 "    diskflush\n"
                 "    help\n"
                 "    quit\n"
                 "    exit",
    [SAY_USE] = "use: {text}",
    [SAY_UNKNOWN] = "unknown command: {text}\ntype 'help' for a list of commands.",
    [SAY_NO_IMAGE] = "couldn't initialize {host}: {text}",
    [SAY_NO_HOST_FILE] = "couldn't open {host}: {text}",
    [SAY_FORMAT_FAILED] = "format failed!",
    [SAY_MOUNT_FAILED] = "mount failed!",
    [SAY_CREATE_FAILED] = "create failed!",
    [SAY_DELETE_FAILED] = "delete failed!",
    [SAY_GETSIZE_FAILED] = "getsize failed!",
    [SAY_COPY_FAILED] = "copy failed!",
    [SAY_INSERT_FAILED] = "insert failed!",
    [SAY_WRITE_FAILED] = "ERROR: fs_write return invalid result -1",
    [SAY_WRITE_SHORT] = "WARNING: fs_write only wrote {count} bytes, not {wanted} bytes",
};

const char *wording_prompt(const struct shell *shell)
{
    return shell->options.mooshak ? "sf-1920> " : ">> ";
}

void put_name(const char *name)
{
    sf_put_visible(stdout, name, strlen(name));
}

/* A judge compares the course's transcript byte for byte, so it is not escaped. */
static void put_text(FILE *out, const struct shell *shell, const char *text)
{
    if (shell->options.mooshak)
        fputs(text, out);
    else
        sf_put_visible(out, text, strlen(text));
}

static bool take(const char **words, const char *field)
{
    const size_t length = strlen(field);
    if (strncmp(*words, field, length) != 0)
        return false;
    *words += length;
    return true;
}

void say_on(FILE *out, const struct shell *shell, enum phrase phrase, struct facts facts)
{
    const char *const *style = shell->options.mooshak ? course : plain;
    const char *words = style[phrase] ? style[phrase] : in_both[phrase];
    if (!words || (shell->quiet && phrase < FIRST_ANSWER))
        return;

    while (*words) {
        if (*words != '{')
            fputc(*words++, out);
        else if (facts.path && take(&words, "{file}"))
            put_text(out, shell, facts.path);
        else if (take(&words, "{file}"))
            fprintf(out, "inode %" PRIu32, facts.inode);
        else if (take(&words, "{host}"))
            put_text(out, shell, facts.host);
        else if (take(&words, "{text}"))
            put_text(out, shell, facts.text);
        else if (take(&words, "{count}"))
            fprintf(out, "%" PRIu64, facts.count);
        else if (take(&words, "{wanted}"))
            fprintf(out, "%" PRIu64, facts.wanted);
        else
            break;
    }
    fputc('\n', out);
}

void say(const struct shell *shell, enum phrase phrase, struct facts facts)
{
    say_on(stdout, shell, phrase, facts);
}
