/* Reads the addresses of 9P exports. */
#include "ninep/location.h"

#include "base/error.h"
#include "ninep/protocol.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What follows `prefix` in `text`, or NULL. */
static const char *after(const char *prefix, const char *text)
{
    return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

/* Copies `text` up to `end`. A % that starts no escape stands for itself. */
static int unescape(const char *text, const char *end, char *out, size_t size)
{
    size_t used = 0;
    for (; text < end; text++) {
        char byte = *text;
        if (byte == '%' && isxdigit((unsigned char)text[1]) && isxdigit((unsigned char)text[2])) {
            byte = (char)strtol((char[]){text[1], text[2], '\0'}, NULL, 16);
            text += 2;
        }
        if (!byte)
            return sf_fail(EINVAL, "an address cannot hold %%00");
        if (used + 1 == size)
            return sf_fail(ENAMETOOLONG, "part of the address is over %zu bytes long", used);
        out[used++] = byte;
    }
    out[used] = '\0';
    return 0;
}

static int read_host(char *host, struct sf_address *server)
{
    char *slash = strchr(host, '/');
    if (slash && slash[1])
        return sf_fail(EINVAL, "a 9p:// address has no path; name an export with ?aname=%s", slash);
    if (slash)
        *slash = '\0';

    const char *colon = strrchr(host, ':');
    if (colon && !strchr(colon, ']'))
        return sf_address_tcp(host, server);
    char with_port[SF_ADDRESS_TEXT_SIZE + sizeof ":65535"];
    snprintf(with_port, sizeof with_port, "%s:%d", host, SF_9P_PORT);
    return sf_address_tcp(with_port, server);
}

static int read_query(const char *query, char *aname, size_t size)
{
    if (!*query)
        return 0;
    const char *name = after("?aname=", query);
    if (!name)
        return sf_fail(EINVAL, "'%s' in the address is not ?aname=NAME", query);
    return unescape(name, name + strlen(name), aname, size);
}

int sf_9p_locate(const char *text, struct sf_address *server, char *aname, size_t aname_size)
{
    *aname = '\0';
    const char *path = after("9p+unix://", text);
    const char *start = path ? path : after("9p://", text);
    if (!start && strstr(text, "://"))
        return sf_fail(EINVAL, "'%s' is neither 9p://HOST:PORT nor 9p+unix:///PATH", text);
    if (!start)
        return sf_address_parse(text, server);

    char place[SF_ADDRESS_TEXT_SIZE];
    const char *query = strchrnul(start, '?');
    if (query == start)
        return sf_fail(EINVAL, "'%s' names no server", text);
    int err = unescape(start, query, place, sizeof place);
    if (!err)
        err = read_query(query, aname, aname_size);
    if (err)
        return err;
    return path ? sf_address_unix(place, server) : read_host(place, server);
}
