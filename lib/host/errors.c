#include "host/errors.h"

#include "host/system.h"

#include <errno.h>
#include <string.h>

#define ERROR(name, on_linux, words)                                                               \
    {                                                                                              \
        name, on_linux, #name, words                                                               \
    }

static const struct error {
    short here, on_linux;
    char name[16], words[52];
} ERRORS[] = {
    ERROR(EPERM, 1, "Operation not permitted"),
    ERROR(ENOENT, 2, "No such file or directory"),
    ERROR(ESRCH, 3, "No such process"),
    ERROR(EINTR, 4, "Interrupted system call"),
    ERROR(EIO, 5, "Input/output error"),
    ERROR(ENXIO, 6, "No such device or address"),
    ERROR(E2BIG, 7, "Argument list too long"),
    ERROR(ENOEXEC, 8, "Exec format error"),
    ERROR(EBADF, 9, "Bad file descriptor"),
    ERROR(ECHILD, 10, "No child processes"),
    ERROR(EAGAIN, 11, "Resource temporarily unavailable"),
    ERROR(ENOMEM, 12, "Cannot allocate memory"),
    ERROR(EACCES, 13, "Permission denied"),
    ERROR(EFAULT, 14, "Bad address"),
    ERROR(ENOTBLK, 15, "Block device required"),
    ERROR(EBUSY, 16, "Device or resource busy"),
    ERROR(EEXIST, 17, "File exists"),
    ERROR(EXDEV, 18, "Invalid cross-device link"),
    ERROR(ENODEV, 19, "No such device"),
    ERROR(ENOTDIR, 20, "Not a directory"),
    ERROR(EISDIR, 21, "Is a directory"),
    ERROR(EINVAL, 22, "Invalid argument"),
    ERROR(ENFILE, 23, "Too many open files in system"),
    ERROR(EMFILE, 24, "Too many open files"),
    ERROR(ENOTTY, 25, "Inappropriate ioctl for device"),
    ERROR(ETXTBSY, 26, "Text file busy"),
    ERROR(EFBIG, 27, "File too large"),
    ERROR(ENOSPC, 28, "No space left on device"),
    ERROR(ESPIPE, 29, "Illegal seek"),
    ERROR(EROFS, 30, "Read-only file system"),
    ERROR(EMLINK, 31, "Too many links"),
    ERROR(EPIPE, 32, "Broken pipe"),
    ERROR(EDOM, 33, "Numerical argument out of domain"),
    ERROR(ERANGE, 34, "Numerical result out of range"),
    ERROR(EDEADLK, 35, "Resource deadlock avoided"),
    ERROR(ENAMETOOLONG, 36, "File name too long"),
    ERROR(ENOLCK, 37, "No locks available"),
    ERROR(ENOSYS, 38, "Function not implemented"),
    ERROR(ENOTEMPTY, 39, "Directory not empty"),
    ERROR(ELOOP, 40, "Too many levels of symbolic links"),
    ERROR(ENODATA, 61, "No data available"),
    ERROR(ETIME, 62, "Timer expired"),
    ERROR(EPROTO, 71, "Protocol error"),
    ERROR(EBADMSG, 74, "Bad message"),
    ERROR(EOVERFLOW, 75, "Value too large for defined data type"),
    ERROR(EBADFD, 77, "File descriptor in bad state"),
    ERROR(ELIBACC, 79, "Can not access a needed shared library"),
    ERROR(EILSEQ, 84, "Invalid or incomplete multibyte or wide character"),
    ERROR(EMSGSIZE, 90, "Message too long"),
    ERROR(EPROTONOSUPPORT, 93, "Protocol not supported"),
    ERROR(EOPNOTSUPP, 95, "Operation not supported"),
    ERROR(EADDRINUSE, 98, "Address already in use"),
    ERROR(EADDRNOTAVAIL, 99, "Cannot assign requested address"),
    ERROR(ENETUNREACH, 101, "Network is unreachable"),
    ERROR(ECONNABORTED, 103, "Software caused connection abort"),
    ERROR(ECONNRESET, 104, "Connection reset by peer"),
    ERROR(ENOBUFS, 105, "No buffer space available"),
    ERROR(ENOTCONN, 107, "Transport endpoint is not connected"),
    ERROR(ESHUTDOWN, 108, "Cannot send after transport endpoint shutdown"),
    ERROR(ETIMEDOUT, 110, "Connection timed out"),
    ERROR(ECONNREFUSED, 111, "Connection refused"),
    ERROR(EHOSTUNREACH, 113, "No route to host"),
    ERROR(EALREADY, 114, "Operation already in progress"),
    ERROR(EINPROGRESS, 115, "Operation now in progress"),
    ERROR(ESTALE, 116, "Stale file handle"),
    ERROR(EUCLEAN, 117, "Structure needs cleaning"),
    ERROR(EREMOTEIO, 121, "Remote I/O error"),
    ERROR(EDQUOT, 122, "Disk quota exceeded"),
    ERROR(ENOMEDIUM, 123, "No medium found"),
    ERROR(EMEDIUMTYPE, 124, "Wrong medium type"),
    ERROR(ECANCELED, 125, "Operation canceled"),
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

static const struct error *find(int errnum)
{
    for (const struct error *error = ERRORS; error < END; error++)
        if (error->here == errnum)
            return error;
    return NULL;
}

int sf_host_errno_to_linux(int errnum)
{
    if (SF_HOST_LINUX || errnum == 0)
        return errnum;
    return find(errnum) ? find(errnum)->on_linux : EIO;
}

const char *sf_host_strerror(int errnum)
{
    return find(errnum) ? find(errnum)->words : (strerror)(errnum);
}

const char *sf_host_strerrorname_np(int errnum)
{
    return find(errnum) ? find(errnum)->name : NULL;
}
