#include "container/digest.h"

#include "compress/codec.h"
#include "compress/producer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PREFIX_LENGTH = sizeof "sha256:" - 1, SHA256_DIGITS = 64, SHA512_DIGITS = 128 };

static bool is_sha256(const char *digest)
{
    return strncmp(digest, "sha256:", PREFIX_LENGTH) == 0;
}

bool sf_is_digest(const char *text)
{
    if (!is_sha256(text) && strncmp(text, "sha512:", PREFIX_LENGTH) != 0)
        return false;
    const size_t digits = strspn(text + PREFIX_LENGTH, "0123456789abcdef");
    return digits == (is_sha256(text) ? SHA256_DIGITS : SHA512_DIGITS) &&
           !text[PREFIX_LENGTH + digits];
}

#ifdef HAVE_CRYPTO

#include <openssl/evp.h>

/* clang-format off */
#define EACH(X)                                                                                    \
    X(EVP_MD_CTX_new) X(EVP_MD_CTX_free) X(EVP_sha256) X(EVP_sha512) X(EVP_DigestInit_ex)          \
    X(EVP_DigestUpdate) X(EVP_DigestFinal_ex)
/* clang-format on */
#if OPENSSL_VERSION_NUMBER >= 0x30000000
SF_DECLARE_LIBRARY("libcrypto.so.3", "libssl3", EACH);
#else
SF_DECLARE_LIBRARY("libcrypto.so.1.1", "libssl1.1", EACH);
#endif

struct verifier {
    struct sf_producer producer;
    EVP_MD_CTX *hash;
    char expected[SF_DIGEST_SIZE];
};

static int fail_to_hash(void)
{
    return sf_fail(EIO, "libcrypto cannot compute the digest");
}

static int compare(const struct verifier *verifier)
{
    uint8_t sum[EVP_MAX_MD_SIZE];
    unsigned size;
    if (!call.EVP_DigestFinal_ex(verifier->hash, sum, &size))
        return fail_to_hash();
    char digits[2 * EVP_MAX_MD_SIZE + 1] = "";
    for (size_t i = 0; i < size; i++)
        snprintf(digits + 2 * i, sizeof "ff", "%02x", sum[i]);
    if (strcmp(digits, verifier->expected + PREFIX_LENGTH) == 0)
        return 0;
    return sf_fail(EILSEQ, "it is damaged: its digest is %.*s%s, not %s", PREFIX_LENGTH,
                   verifier->expected, digits, verifier->expected);
}

static ssize_t hash_more(struct sf_producer *producer, uint8_t *buffer, size_t size)
{
    const struct verifier *verifier = (struct verifier *)producer;
    const uint8_t *bytes;
    const ssize_t got = sf_stream_peek(producer->input, 1, &bytes);
    if (got <= 0)
        return got ? got : compare(verifier);
    const size_t length = sf_min((size_t)got, size);
    memcpy(buffer, bytes, length);
    sf_stream_consume(producer->input, length);
    return call.EVP_DigestUpdate(verifier->hash, buffer, length) ? (ssize_t)length : fail_to_hash();
}

static void close_verifier(struct sf_producer *producer)
{
    call.EVP_MD_CTX_free(((struct verifier *)producer)->hash);
    free(producer);
}

int sf_stream_verify(struct sf_stream **stream, const char *digest)
{
    const int err = sf_load_library(&LIBRARY);
    if (err)
        return err;
    struct verifier *verifier = malloc(sizeof *verifier);
    if (!verifier)
        return sf_fail_plain(ENOMEM);
    *verifier = (struct verifier){
        .producer = {.produce = hash_more, .close = close_verifier, .input = *stream},
        .hash = call.EVP_MD_CTX_new()};
    snprintf(verifier->expected, sizeof verifier->expected, "%s", digest);
    const EVP_MD *algorithm = is_sha256(digest) ? call.EVP_sha256() : call.EVP_sha512();
    if (verifier->hash && call.EVP_DigestInit_ex(verifier->hash, algorithm, NULL))
        return sf_stream_new(&verifier->producer, SF_STREAM_AHEAD, stream);
    close_verifier(&verifier->producer);
    return fail_to_hash();
}

#else

int sf_stream_verify(struct sf_stream **stream, const char *digest)
{
    (void)stream, (void)digest;
    return sf_fail(ELIBACC, "this build has no SHA-256; install libssl-dev and build again");
}

#endif
