#include "base/address.h"

#include "base/error.h"
#include "base/number.h"

#include <stdio.h>
#include <string.h>
#include <sys/un.h>

int sf_address_tcp(const char *text, struct sf_address *address)
{
    const char *colon = strrchr(text, ':');
    if (!colon)
        return sf_fail(EINVAL, "'%s' is not HOST:PORT", text);
    uint64_t port;
    if (sf_parse_number(colon + 1, UINT16_MAX, &port))
        return sf_fail(EINVAL, "the port in '%s' is not a number from 0 to %d", text, UINT16_MAX);

    const char *host = text;
    size_t length = (size_t)(colon - text);
    const bool bracketed = length > 2 && host[0] == '[' && host[length - 1] == ']';
    if (bracketed) {
        host++;
        length -= 2;
    } else if (memchr(host, ':', length)) {
        return sf_fail(EINVAL, "'%s' is not HOST:PORT; write an IPv6 host as in [::1]:PORT", text);
    } else if (length == 0) {
        host = "127.0.0.1";
        length = strlen(host);
    }
    if (length >= SF_HOST_SIZE)
        return sf_fail(ENAMETOOLONG, "a host name has at most %d bytes", SF_HOST_SIZE - 1);

    *address = (struct sf_address){.port = (uint16_t)port};
    memcpy(address->name, host, length);
    snprintf(address->text, sizeof address->text, bracketed ? "[%s]:%u" : "%s:%u", address->name,
             address->port);
    return 0;
}

int sf_address_unix(const char *path, struct sf_address *address)
{
    const size_t longest = sizeof((struct sockaddr_un *)NULL)->sun_path - 1;
    const size_t length = strlen(path);
    if (length == 0)
        return sf_fail(EINVAL, "the socket's path is empty");
    if (length > longest)
        return sf_fail(ENAMETOOLONG, "%s: a socket's path has at most %zu bytes", path, longest);

    *address = (struct sf_address){.is_unix = true};
    memcpy(address->name, path, length);
    memcpy(address->text, path, length);
    return 0;
}

int sf_address_parse(const char *text, struct sf_address *address)
{
    if (strchr(text, '/') || !strchr(text, ':'))
        return sf_address_unix(text, address);
    return sf_address_tcp(text, address);
}
