#include "host/process_tree.h"

#include "host/system.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

bool sf_host_sees_process_trees(void)
{
    return SF_HOST_LINUX;
}

#if SF_HOST_LINUX
#include <sys/prctl.h>

/* The fields of /proc/PID/stat, as proc(5) numbers them. */
enum { FIELD_STATE = 3, FIELD_PARENT = 4, FIELD_RESIDENT = 24, STAT_SIZE = 1024 };

struct process {
    pid_t pid, parent;
    uint64_t pages;
    bool is_zombie;
};

struct processes {
    struct process *list;
    size_t count, capacity;
};

/* Fails for a process that has just gone. */
static bool read_process(pid_t pid, struct process *process)
{
    char line[STAT_SIZE];
    snprintf(line, sizeof line, "/proc/%d/stat", pid);
    const int fd = open(line, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const ssize_t got = read(fd, line, sizeof line - 1);
    close(fd);
    line[got > 0 ? got : 0] = '\0';

    /* The name before the state is in brackets, and may hold anything. */
    const char *at = strrchr(line, ')');
    *process = (struct process){.pid = pid};
    for (int field = FIELD_STATE; at && (at = strchr(at + 1, ' ')); field++) {
        if (field == FIELD_STATE)
            process->is_zombie = at[1] == 'Z';
        if (field == FIELD_PARENT)
            process->parent = (pid_t)strtol(at, NULL, 10);
        if (field == FIELD_RESIDENT) {
            process->pages = strtoull(at, NULL, 10);
            return true;
        }
    }
    return false;
}

static struct processes list_processes(void)
{
    struct processes all = {0};
    DIR *proc = opendir("/proc");
    if (!proc)
        return all;
    for (const struct dirent *entry; (entry = readdir(proc));) {
        if (all.count == all.capacity) {
            struct process *longer = reallocarray(all.list, all.capacity * 2 + 1, sizeof *longer);
            if (!longer)
                break;
            all.list = longer;
            all.capacity = all.capacity * 2 + 1;
        }
        const pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (pid > 0 && read_process(pid, &all.list[all.count]))
            all.count++;
    }
    closedir(proc);
    return all;
}

/* Moves the children of `parent` from beyond `found` to there. Returns the new `found`. */
static size_t gather_children(struct processes *all, size_t found, pid_t parent)
{
    for (size_t i = found; i < all->count; i++) {
        const struct process process = all->list[i];
        if (process.parent == parent) {
            all->list[i] = all->list[found];
            all->list[found++] = process;
        }
    }
    return found;
}

static struct processes list_descendants(void)
{
    struct processes all = list_processes();
    size_t found = gather_children(&all, 0, getpid());
    for (size_t i = 0; i < found; i++)
        found = gather_children(&all, found, all.list[i].pid);
    all.count = found;
    return all;
}

int sf_host_adopt_orphans(void)
{
    return prctl(PR_SET_CHILD_SUBREAPER, 1);
}

struct sf_host_usage sf_host_tree_usage(void)
{
    const struct processes tree = list_descendants();
    struct sf_host_usage usage = {0};
    for (size_t i = 0; i < tree.count; i++) {
        usage.processes += !tree.list[i].is_zombie;
        usage.resident += tree.list[i].pages * (uint64_t)getpagesize();
    }
    free(tree.list);
    return usage;
}

static bool kill_descendants(void)
{
    const struct processes tree = list_descendants();
    bool killed_any = false;
    for (size_t i = 0; i < tree.count; i++)
        killed_any |= kill(tree.list[i].pid, SIGKILL) == 0;
    free(tree.list);
    return killed_any;
}
#else
int sf_host_adopt_orphans(void)
{
    return 0;
}

struct sf_host_usage sf_host_tree_usage(void)
{
    return (struct sf_host_usage){0};
}

static bool kill_descendants(void)
{
    return false;
}
#endif

static uint64_t peak_bytes(const struct rusage *usage)
{
    return (uint64_t)usage->ru_maxrss * (SF_HOST_MACOS ? 1 : 1024);
}

uint64_t sf_host_end_tree(pid_t child)
{
    uint64_t peak = 0;
    struct rusage usage;
    for (pid_t pid = (pid_t)TEMP_FAILURE_RETRY(wait4(child, NULL, 0, &usage)); pid > 0;) {
        peak = peak_bytes(&usage) > peak ? peak_bytes(&usage) : peak;
        pid = wait4(-1, NULL, WNOHANG, &usage);
        if (pid == 0 && kill_descendants())
            pid = (pid_t)TEMP_FAILURE_RETRY(wait4(-1, NULL, 0, &usage));
    }

    /* A child starts as a copy of this process, so a peak near our own may be ours. */
    if (getrusage(RUSAGE_SELF, &usage) || peak <= 2 * peak_bytes(&usage))
        return 0;
    return peak;
}
