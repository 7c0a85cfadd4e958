/* The numbers of 9P2000.L.
 *
 * Every message is size[4] type[1] tag[2] and then the fields shown below, all
 * little-endian. The size counts itself. [s] is a 2-byte length and that many
 * bytes. A reply has its request's tag, and its type plus 1 or SF_9P_RLERROR. */
#ifndef SF_NINEP_PROTOCOL_H
#define SF_NINEP_PROTOCOL_H

#include <stdint.h>

#define SF_9P_VERSION "9P2000.L"
#define SF_9P_NO_TAG UINT16_MAX
#define SF_9P_NO_FID UINT32_MAX
#define SF_9P_NO_UID UINT32_MAX

enum {
    SF_9P_PORT = 564,
    SF_9P_HEADER_SIZE = 7,
    SF_9P_IO_HEADER_SIZE = 24, /* a read or write carries at most msize less this */
    SF_9P_QID_SIZE = 13,
    SF_9P_MAX_WALK = 16 /* names in one Twalk */
};

/* After "->" come the reply's fields, if it has any. */
enum sf_9p_type {
    SF_9P_RLERROR = 7,       /* errno[4], as Linux numbers them */
    SF_9P_TSTATFS = 8,       /* fid[4] -> statfs */
    SF_9P_TLOPEN = 12,       /* fid[4] flags[4] -> qid iounit[4] */
    SF_9P_TLCREATE = 14,     /* fid[4] name[s] flags[4] mode[4] gid[4] -> qid iounit[4] */
    SF_9P_TSYMLINK = 16,     /* fid[4] name[s] target[s] gid[4] -> qid */
    SF_9P_TMKNOD = 18,       /* fid[4] name[s] mode[4] major[4] minor[4] gid[4] -> qid */
    SF_9P_TRENAME = 20,      /* fid[4] directory[4] name[s] */
    SF_9P_TREADLINK = 22,    /* fid[4] -> target[s] */
    SF_9P_TGETATTR = 24,     /* fid[4] mask[8] -> stat */
    SF_9P_TSETATTR = 26,     /* fid[4] changes */
    SF_9P_TXATTRWALK = 30,   /* fid[4] newfid[4] name[s] -> size[8] */
    SF_9P_TXATTRCREATE = 32, /* fid[4] name[s] size[8] flags[4] */
    SF_9P_TREADDIR = 40,     /* fid[4] offset[8] count[4] -> count[4] entries */
    SF_9P_TFSYNC = 50,       /* fid[4] datasync[4], which old clients leave out */
    SF_9P_TLOCK = 52,        /* fid[4] type[1] flags[4] range -> status[1] */
    SF_9P_TGETLOCK = 54,     /* fid[4] type[1] range -> type[1] range */
    SF_9P_TLINK = 70,        /* directory[4] fid[4] name[s] */
    SF_9P_TMKDIR = 72,       /* fid[4] name[s] mode[4] gid[4] -> qid */
    SF_9P_TRENAMEAT = 74,    /* directory[4] name[s] directory[4] name[s] */
    SF_9P_TUNLINKAT = 76,    /* directory[4] name[s] flags[4] */
    SF_9P_TVERSION = 100,    /* msize[4] version[s] -> msize[4] version[s] */
    SF_9P_TAUTH = 102,       /* afid[4] uname[s] aname[s] uid[4] -> qid */
    SF_9P_TATTACH = 104,     /* fid[4] afid[4] uname[s] aname[s] uid[4] -> qid */
    SF_9P_TFLUSH = 108,      /* oldtag[2] */
    SF_9P_TWALK = 110,       /* fid[4] newfid[4] n[2] n*name[s] -> n[2] n*qid */
    SF_9P_TREAD = 116,       /* fid[4] offset[8] count[4] -> count[4] data */
    SF_9P_TWRITE = 118,      /* fid[4] offset[8] count[4] data -> count[4] */
    SF_9P_TCLUNK = 120,      /* fid[4] */
    SF_9P_TREMOVE = 122      /* fid[4], which is clunked whatever the outcome */
};

enum { SF_9P_QID_FILE = 0, SF_9P_QID_SYMLINK = 0x02, SF_9P_QID_AUTH = 0x08, SF_9P_QID_DIR = 0x80 };

/* The fields of Rgetattr from the mode to the block count. */
enum { SF_9P_GETATTR_BASIC = 0x7ff };

enum { SF_9P_UNLINK_DIRECTORY = 0x200 };
enum { SF_9P_XATTR_CREATE = 1, SF_9P_XATTR_REPLACE = 2 };
enum { SF_9P_STATFS_MAGIC = 0x01021997 };

/* A lock's range is start[8] length[8] process[4] client[s]; length 0 is to the end. */
enum sf_9p_lock_type { SF_9P_LOCK_READ, SF_9P_LOCK_WRITE, SF_9P_LOCK_UNLOCK };
enum { SF_9P_LOCK_FLAG_BLOCK = 1, SF_9P_LOCK_FLAG_RECLAIM = 2 };
enum sf_9p_lock_status { SF_9P_LOCK_DONE, SF_9P_LOCK_BLOCKED, SF_9P_LOCK_ERROR, SF_9P_LOCK_GRACE };

/* A lock belongs to the client and process that the request names. With this for the
 * client's name, our server gives it to the open fid instead, as flock(2) would. */
#define SF_9P_LOCKS_BY_FILE "libfs"

#endif
