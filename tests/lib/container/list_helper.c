/* list_helper SOURCE [PLATFORM]: prints "LAYER PATH" for each entry, and a short file's text.
 * For a source that is an image without its prefix, it ends with that prefix. */
#include "container/container.h"

struct printer {
    struct sf_sink sink;
    size_t layer;
    unsigned signs;
};

static int print(struct sf_sink *sink, const struct sf_entry *entry)
{
    enum { SHORT = 32 };
    struct printer *printer = (struct printer *)sink;
    sf_container_note_signs(entry, &printer->signs);
    if (!entry->path[0])
        return 0;
    printf("%zu %s", printer->layer, entry->path);
    struct sf_piece piece;
    int found = 0;
    while (entry->contents && (found = entry->contents->next_piece(entry->contents, &piece)) > 0)
        if (entry->info.st_size <= SHORT)
            printf("=%.*s", (int)piece.length, (const char *)piece.bytes);
    printf("\n");
    return found;
}

int main(int count, char **words)
{
    struct sf_copy copy = {0};
    struct printer printer = {.sink.put = print};
    struct sf_input *input = NULL;
    int err = sf_is_container_name(words[1])
                  ? sf_container_open(words[1], count > 2 ? words[2] : NULL, &copy, &input)
                  : sf_input_open(words[1], &copy, &input);
    for (; !err && printer.layer < input->layers; printer.layer++)
        err = input->feed(input, printer.layer, &printer.sink);
    const char *prefix = err ? NULL : sf_container_prefix(printer.signs, input->is_directory);
    if (prefix)
        printf("%s\n", prefix);
    if (err)
        fprintf(stderr, "%s\n", sf_error(err));
    if (input)
        input->close(input);
    return err ? 1 : 0;
}
