/* Who gets into the file server, and as whom. */
#include "tests/tools/serve/wire.h"

#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { ANN = 51001, BOB = 51002, NOBODY = 65534, CLUB = 52000, AFID = 7 };
enum { SET_MODE = 1, SET_GID = 4 };

/* An image with a root that all may write to, and "secret", which only Ann may read. */
static bool start(const char *options)
{
    if (geteuid()) {
        test_skip("acting as other users needs root");
        return false;
    }
    CHECK_OK(test_shell("rm -rf ext2 tree; mkdir tree; echo hidden >tree/secret; "
                        "chown %d tree/secret; chmod 600 tree/secret; "
                        "mke2fs -q -t ext2 -d tree ext2 1M >/dev/null; "
                        "debugfs -w -R 'sif / mode 041777' ext2 2>/dev/null",
                        ANN));
    char words[256];
    snprintf(words, sizeof words, "ext2 %s", options);
    wire_start_server(words, NULL);
    return true;
}

/* Who the server takes the root fid's user to be, as shown by a new file. */
static void check_acts_as(struct wire *wire, uid_t uid, gid_t gid)
{
    CHECK_OK(wire_put(wire, "mine", 0600, ""));
    const struct wire_stat info = wire_stat(wire, "mine");
    CHECK_EQ(info.uid, uid);
    CHECK_EQ(info.gid, gid);
    CHECK_OK(wire_ask(wire, SF_9P_TUNLINKAT, "4s4", WIRE_ROOT, "mine", 0));
}

static struct wire *dial_and_claim(uid_t real, uid_t claimed)
{
    struct wire *wire = wire_dial(real);
    CHECK_OK(wire_version(wire));
    CHECK_EQ(wire_ask(wire, SF_9P_TAUTH, "4ss4", AFID, "", "", claimed), -ENOENT);
    CHECK_OK(wire_attach_as(wire, WIRE_ROOT, SF_9P_NO_FID, claimed));
    return wire;
}

static void the_kernel_says_who_a_peer_is(void)
{
    if (!start("--listen ./socket"))
        return;
    struct wire *bob = dial_and_claim(BOB, 0);
    check_acts_as(bob, BOB, BOB);
    CHECK_EQ(wire_open(bob, 1, "secret", O_RDONLY), -EACCES);
    CHECK_EQ(wire_open(bob, 1, "secret", O_RDONLY | O_CREAT), -EACCES);
    CHECK_EQ(wire_put(bob, "secret", 0666, "mine now"), -EEXIST);
    CHECK_EQ(wire_ask(bob, SF_9P_TUNLINKAT, "4s4", WIRE_ROOT, "secret", 0), -EPERM);
    CHECK_EQ(wire_attach_as(bob, 1, SF_9P_NO_FID, ANN), -EPERM);

    struct wire *ann = wire_attach(ANN);
    CHECK_HAS(wire_cat(ann, "secret"), "hidden");
    CHECK_EQ(wire_ask(ann, SF_9P_TATTACH, "44ss4", 1, SF_9P_NO_FID, "root", "", SF_9P_NO_UID),
             -EPERM);
    wire_close(ann);
    wire_close(bob);
    wire_stop_server();
}

static void root_may_act_as_another(void)
{
    if (!start("--listen ./socket"))
        return;
    struct wire *w = dial_and_claim(0, BOB);
    check_acts_as(w, BOB, BOB);
    CHECK_EQ(wire_open(w, 1, "secret", O_RDONLY), -EACCES);

    const struct passwd *nobody = getpwnam("nobody");
    CHECK(nobody);
    CHECK_OK(wire_clunk(w, WIRE_ROOT));
    CHECK_EQ(wire_ask(w, SF_9P_TATTACH, "44ss4", WIRE_ROOT, SF_9P_NO_FID, "?", "", SF_9P_NO_UID),
             -EPERM);
    CHECK_OK(
        wire_ask(w, SF_9P_TATTACH, "44ss4", WIRE_ROOT, SF_9P_NO_FID, "nobody", "", SF_9P_NO_UID));
    check_acts_as(w, nobody->pw_uid, nobody->pw_gid);
    wire_close(w);
    wire_stop_server();
}

static void a_gid_must_be_the_users(void)
{
    if (!start("--listen ./socket"))
        return;
    CHECK_OK(setgroups(1, &(gid_t){CLUB}));
    struct wire *w = wire_attach(ANN);
    CHECK_OK(setgroups(0, NULL));
    CHECK_OK(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "club", 0770, CLUB));
    CHECK_EQ(wire_stat(w, "club").gid, CLUB);

    CHECK_OK(wire_walk(w, 1, "club"));
    CHECK_EQ(wire_ask(w, SF_9P_TMKDIR, "4s44", 1, "x", 0770, 0), -EPERM);
    CHECK_EQ(wire_ask(w, SF_9P_TLCREATE, "4s444", 1, "x", O_RDWR, 02755, BOB), -EPERM);
    CHECK_EQ(wire_ask(w, SF_9P_TSYMLINK, "4ss4", 1, "x", "y", 0), -EPERM);
    CHECK_EQ(wire_ask(w, SF_9P_TMKNOD, "4s4444", 1, "x", S_IFIFO, 0, 0, 0), -EPERM);
    const uint64_t none = 0;
    CHECK_EQ(wire_ask(w, SF_9P_TSETATTR, "4444488888", 1, SET_GID, 0, 0, BOB, none, none, none,
                      none, none),
             -EPERM);
    wire_close(w);
    wire_stop_server();
}

static void check_anonymous(const char *options, uid_t uid, gid_t gid)
{
    if (!start(options))
        return;
    struct wire *w = dial_and_claim(0, 0);
    check_acts_as(w, uid, gid);
    CHECK_OK(wire_clunk(w, WIRE_ROOT));
    CHECK_OK(wire_attach_as(w, WIRE_ROOT, SF_9P_NO_FID, ANN));
    CHECK_EQ(wire_open(w, 1, "secret", O_RDONLY), -EACCES);
    wire_close(w);
    wire_stop_server();
}

static void tcp_clients_are_anonymous(void)
{
    check_anonymous("--listen 127.0.0.1:0", NOBODY, NOBODY);
    check_anonymous("--listen 127.0.0.1:0 --anonymous 7:8", 7, 8);
}

/* ---- What Linux is trusted with, and nobody else ---- */

static int set_attributes(struct wire *w, const char *path, int which, int mode, gid_t gid)
{
    const uint64_t none = 0;
    CHECK_OK(wire_walk(w, 9, path));
    const int err = wire_ask(w, SF_9P_TSETATTR, "4444488888", 9, which, mode, 0, gid, none, none,
                             none, none, none);
    CHECK_OK(wire_clunk(w, 9));
    return err;
}

/* Adds files of root and the club, and serves them with these options. */
static bool start_with_club(const char *options)
{
    if (!start("--listen ./socket"))
        return false;
    struct wire *w = wire_attach(0);
    CHECK_OK(wire_put(w, "members", 0660, "news"));
    CHECK_OK(wire_put(w, "program", 0711, "code"));
    CHECK_OK(wire_put(w, "set-uid", 04755, "code"));
    CHECK_OK(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "open", 0777, CLUB));
    CHECK_OK(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "closed", 0770, CLUB));
    CHECK_OK(set_attributes(w, "members", SET_GID, 0, CLUB));
    CHECK_OK(set_attributes(w, "open", SET_MODE, 02777, 0));
    CHECK_OK(set_attributes(w, "closed", SET_MODE, 02770, 0));
    wire_close(w);
    wire_stop_server();
    wire_start_server(options, NULL);
    return true;
}

/* Attaches as Linux does: by name to mount, and then by number for a user. */
static struct wire *mount_as_linux(uid_t real, uid_t user)
{
    struct wire *w = wire_dial(real);
    CHECK_OK(wire_version(w));
    CHECK_OK(wire_ask(w, SF_9P_TATTACH, "44ss4", 8, SF_9P_NO_FID, "nobody", "", SF_9P_NO_UID));
    CHECK_OK(wire_attach_as(w, WIRE_ROOT, SF_9P_NO_FID, user));
    return w;
}

static void linux_is_trusted_with_groups_only(void)
{
    if (!start_with_club("ext2 --listen ./socket"))
        return;
    struct wire *w = mount_as_linux(0, BOB);
    CHECK_HAS(wire_cat(w, "members"), "news");
    CHECK_HAS(wire_cat(w, "program"), "code");
    CHECK_OK(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "new", 0700, CLUB + 1));
    CHECK_EQ(wire_stat(w, "new").gid, CLUB + 1);
    CHECK_OK(set_attributes(w, "new", SET_GID, 0, CLUB));

    CHECK_EQ(wire_open(w, 1, "secret", O_RDONLY), -EACCES);
    CHECK_EQ(wire_open(w, 1, "program", O_RDWR), -EACCES);
    CHECK_EQ(set_attributes(w, "members", SET_MODE, 0666, 0), -EPERM);
    CHECK_EQ(set_attributes(w, "members", SET_GID, 0, BOB), -EPERM);
    CHECK_EQ(wire_ask(w, SF_9P_TUNLINKAT, "4s4", WIRE_ROOT, "members", 0), -EPERM);
    wire_close(w);

    /* Our shell's su checks nothing itself, so it is not believed. */
    w = wire_attach(0);
    CHECK_OK(wire_clunk(w, WIRE_ROOT));
    CHECK_OK(wire_attach_as(w, WIRE_ROOT, SF_9P_NO_FID, BOB));
    CHECK_EQ(wire_open(w, 1, "members", O_RDONLY), -EACCES);
    CHECK_EQ(wire_open(w, 1, "program", O_RDONLY), -EACCES);
    wire_close(w);
    wire_stop_server();
}

static void check_gains_nothing(struct wire *w, uid_t id)
{
    CHECK_EQ(wire_open(w, 1, "members", O_RDONLY), -EACCES);
    CHECK_EQ(wire_open(w, 1, "program", O_RDONLY), -EACCES);
    CHECK_OK(wire_walk(w, 1, "closed"));
    CHECK_EQ(wire_ask(w, SF_9P_TMKDIR, "4s44", 1, "x", 0777, CLUB), -EACCES);

    /* A set-gid directory gives a file its group, but its maker is no member. */
    CHECK_OK(wire_walk(w, 2, "open"));
    CHECK_OK(wire_ask(w, SF_9P_TLCREATE, "4s444", 2, "x", O_RDWR, 02755, CLUB));
    CHECK_OK(set_attributes(w, "open/x", SET_MODE, 02755, 0));
    CHECK_OK(wire_walk(w, 3, "open"));
    CHECK_OK(wire_ask(w, SF_9P_TLCREATE, "4s444", 3, "y", O_RDWR, 02755, CLUB));
    CHECK_EQ(wire_stat(w, "open/x").mode, S_IFREG | 0755);
    CHECK_EQ(wire_stat(w, "open/y").mode, S_IFREG | 0755);
    CHECK_EQ(wire_stat(w, "open/y").gid, CLUB);

    CHECK_OK(wire_put(w, "own", 0755, ""));
    CHECK_EQ(wire_stat(w, "own").uid, id);
    CHECK_EQ(set_attributes(w, "own", SET_GID, 0, CLUB), -EPERM);
    set_attributes(w, "set-uid", SET_MODE, 0755, 0);
    CHECK_EQ(wire_stat(w, "set-uid").mode, S_IFREG | 04755);
}

static void a_user_gains_nothing_by_acting_like_linux(void)
{
    if (!start_with_club("ext2 --listen ./socket"))
        return;
    struct wire *w = mount_as_linux(BOB, BOB);
    check_gains_nothing(w, BOB);
    CHECK_EQ(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "x", 0777, CLUB), -EPERM);
    CHECK_EQ(wire_attach_as(w, 7, SF_9P_NO_FID, 0), -EPERM);
    wire_close(w);
    wire_stop_server();
}

static void an_anonymous_client_gains_nothing_by_acting_like_linux(void)
{
    if (!start_with_club("ext2 --listen 127.0.0.1:0"))
        return;
    struct wire *w = mount_as_linux(0, 0);
    check_gains_nothing(w, NOBODY);
    CHECK_OK(wire_ask(w, SF_9P_TMKDIR, "4s44", WIRE_ROOT, "x", 0777, CLUB));
    CHECK_EQ(wire_stat(w, "x").gid, NOBODY);
    wire_close(w);
    wire_stop_server();
}

/* ---- MUNGE, with a munged of the test's own ---- */

static int attach_with(struct wire *wire, const char *credential, uid_t claimed)
{
    CHECK_OK(wire_version(wire));
    CHECK_OK(wire_ask(wire, SF_9P_TAUTH, "4ss4", AFID, "", "", claimed));
    CHECK_EQ(wire->body[0], SF_9P_QID_AUTH);
    CHECK_OK(wire_write(wire, AFID, 0, credential));
    return wire_attach_as(wire, WIRE_ROOT, AFID, claimed);
}

static const char *credential_of(uid_t uid)
{
    CHECK_OK(test_shell("setpriv --reuid %u --regid %u --clear-groups "
                        "munge -n -S \"$SF_MUNGE_SOCKET\" >credential",
                        uid, uid));
    return wire_file_text("credential");
}

static void stop_munged(void)
{
    test_shell("[ ! -f munge.pid ] || { kill $(cat munge.pid) && rm -f munge.pid; }");
}

static void start_munged(void)
{
    char directory[256];
    char path[sizeof directory + 16];
    CHECK(getcwd(directory, sizeof directory));
    snprintf(path, sizeof path, "%s/munge.socket", directory);
    CHECK_OK(setenv("SF_MUNGE_SOCKET", path, 1));
    CHECK_OK(test_shell("head -c 64 /dev/urandom >munge.key && chmod 600 munge.key && "
                        "munged --force --socket \"$SF_MUNGE_SOCKET\" --key-file $PWD/munge.key "
                        "--pid-file $PWD/munge.pid --seed-file $PWD/munge.seed "
                        "--log-file $PWD/munge.log 2>munge.err"));
}

static void munge_proves_who_a_tcp_client_is(void)
{
#ifdef HAVE_MUNGE
    const bool has_munge = !test_shell("command -v munged >/dev/null");
#else
    const bool has_munge = false;
#endif
    if (!has_munge || geteuid()) {
        test_skip("this needs MUNGE, and root");
        return;
    }
    start_munged();
    start("--listen 127.0.0.1:0 --auth munge");
    atexit(stop_munged);

    struct wire *w = wire_dial(0);
    CHECK_OK(wire_version(w));
    CHECK_EQ(wire_attach_as(w, WIRE_ROOT, SF_9P_NO_FID, 0), -EACCES);
    CHECK_EQ(attach_with(w, "", 0), -EACCES);
    CHECK_EQ(attach_with(w, "MUNGE:forged:", 0), -EACCES);
    CHECK_EQ(attach_with(w, credential_of(BOB), ANN), -EPERM);
    CHECK_OK(attach_with(w, credential_of(ANN), ANN));
    check_acts_as(w, ANN, ANN);
    CHECK_EQ(wire_attach_as(w, 1, AFID, 0), -EPERM);
    wire_close(w);

    w = wire_dial(0);
    CHECK_EQ(attach_with(w, wire_file_text("credential"), ANN), -EACCES);
    CHECK_OK(attach_with(w, credential_of(0), 0));
    CHECK_OK(wire_clunk(w, WIRE_ROOT));
    CHECK_OK(wire_attach_as(w, WIRE_ROOT, SF_9P_NO_FID, BOB));
    check_acts_as(w, BOB, BOB);
    wire_close(w);
    wire_stop_server();
}

TEST_MAIN(TEST(the_kernel_says_who_a_peer_is), TEST(root_may_act_as_another),
          TEST(a_gid_must_be_the_users), TEST(tcp_clients_are_anonymous),
          TEST(linux_is_trusted_with_groups_only), TEST(a_user_gains_nothing_by_acting_like_linux),
          TEST(an_anonymous_client_gains_nothing_by_acting_like_linux),
          TEST(munge_proves_who_a_tcp_client_is))
