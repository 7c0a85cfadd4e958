#include "host/errors.h"

#include "host/system.h"

#include <errno.h>
#include <string.h>

static const struct error {
    short here, on_linux;
    char words[52];
} ERRORS[] = {
    {EPERM, 1, "Operation not permitted"},
    {ENOENT, 2, "No such file or directory"},
    {ESRCH, 3, "No such process"},
    {EINTR, 4, "Interrupted system call"},
    {EIO, 5, "Input/output error"},
    {ENXIO, 6, "No such device or address"},
    {E2BIG, 7, "Argument list too long"},
    {ENOEXEC, 8, "Exec format error"},
    {EBADF, 9, "Bad file descriptor"},
    {ECHILD, 10, "No child processes"},
    {EAGAIN, 11, "Resource temporarily unavailable"},
    {ENOMEM, 12, "Cannot allocate memory"},
    {EACCES, 13, "Permission denied"},
    {EFAULT, 14, "Bad address"},
    {ENOTBLK, 15, "Block device required"},
    {EBUSY, 16, "Device or resource busy"},
    {EEXIST, 17, "File exists"},
    {EXDEV, 18, "Invalid cross-device link"},
    {ENODEV, 19, "No such device"},
    {ENOTDIR, 20, "Not a directory"},
    {EISDIR, 21, "Is a directory"},
    {EINVAL, 22, "Invalid argument"},
    {ENFILE, 23, "Too many open files in system"},
    {EMFILE, 24, "Too many open files"},
    {ENOTTY, 25, "Inappropriate ioctl for device"},
    {ETXTBSY, 26, "Text file busy"},
    {EFBIG, 27, "File too large"},
    {ENOSPC, 28, "No space left on device"},
    {ESPIPE, 29, "Illegal seek"},
    {EROFS, 30, "Read-only file system"},
    {EMLINK, 31, "Too many links"},
    {EPIPE, 32, "Broken pipe"},
    {EDOM, 33, "Numerical argument out of domain"},
    {ERANGE, 34, "Numerical result out of range"},
    {EDEADLK, 35, "Resource deadlock avoided"},
    {ENAMETOOLONG, 36, "File name too long"},
    {ENOLCK, 37, "No locks available"},
    {ENOSYS, 38, "Function not implemented"},
    {ENOTEMPTY, 39, "Directory not empty"},
    {ELOOP, 40, "Too many levels of symbolic links"},
    {ENODATA, 61, "No data available"},
    {ETIME, 62, "Timer expired"},
    {EPROTO, 71, "Protocol error"},
    {EBADMSG, 74, "Bad message"},
    {EOVERFLOW, 75, "Value too large for defined data type"},
    {EBADFD, 77, "File descriptor in bad state"},
    {ELIBACC, 79, "Can not access a needed shared library"},
    {EILSEQ, 84, "Invalid or incomplete multibyte or wide character"},
    {EMSGSIZE, 90, "Message too long"},
    {EPROTONOSUPPORT, 93, "Protocol not supported"},
    {ENOTSUP, 95, "Operation not supported"},
    {EADDRINUSE, 98, "Address already in use"},
    {EADDRNOTAVAIL, 99, "Cannot assign requested address"},
    {ENETUNREACH, 101, "Network is unreachable"},
    {ECONNABORTED, 103, "Software caused connection abort"},
    {ECONNRESET, 104, "Connection reset by peer"},
    {ENOBUFS, 105, "No buffer space available"},
    {ENOTCONN, 107, "Transport endpoint is not connected"},
    {ESHUTDOWN, 108, "Cannot send after transport endpoint shutdown"},
    {ETIMEDOUT, 110, "Connection timed out"},
    {ECONNREFUSED, 111, "Connection refused"},
    {EHOSTUNREACH, 113, "No route to host"},
    {EALREADY, 114, "Operation already in progress"},
    {EINPROGRESS, 115, "Operation now in progress"},
    {ESTALE, 116, "Stale file handle"},
    {EUCLEAN, 117, "Structure needs cleaning"},
    {EREMOTEIO, 121, "Remote I/O error"},
    {EDQUOT, 122, "Disk quota exceeded"},
    {ENOMEDIUM, 123, "No medium found"},
    {EMEDIUMTYPE, 124, "Wrong medium type"},
    {ECANCELED, 125, "Operation canceled"},
};

static const struct error *const END = ERRORS + sizeof ERRORS / sizeof ERRORS[0];

int sf_host_errno_from_linux(int number)
{
    if (SF_HOST_LINUX)
        return number;
    for (const struct error *error = ERRORS; error < END; error++)
        if (error->on_linux == number)
            return error->here;
    return number ? EIO : 0;
}

int sf_host_errno_to_linux(int errnum)
{
    if (SF_HOST_LINUX)
        return errnum;
    for (const struct error *error = ERRORS; error < END; error++)
        if (error->here == errnum)
            return error->on_linux;
    return errnum ? EIO : 0;
}

const char *sf_host_strerror(int errnum)
{
    for (const struct error *error = ERRORS; error < END; error++)
        if (error->here == errnum)
            return error->words;
    return (strerror)(errnum);
}
