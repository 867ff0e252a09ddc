/* The kernel's counters give an upper bound cheaply. Only when that passes the limit are page tables read. */
#define _GNU_SOURCE
#include "usage.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/kcmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum {
  MS = 1000 * 1000,
  SHORTEST_PAUSE_MS = 5,
  LONGEST_PAUSE_MS = 50,
  /* About the fastest that a routine can take memory. */
  BYTES_A_MS = 4 << 20,
  /* Measuring takes at most one part in this many of a core. */
  PAUSE_FACTOR = 10,
  /* An agent with no offspring is measured once it has run this long, or at all in LONGEST_GAP_MS. */
  NOTABLE_CPU_MS = 1,
  LONGEST_GAP_MS = 1000,
  LINE_BYTES = 512,
};

struct process {
  pid_t pid;
  size_t parent;
  struct process_memory memory;
};

/* Shared memory whose whole size is known, mapped or not. A System V segment's id is its inode in /proc/PID/maps. */
struct segment {
  bool is_system_v;
  unsigned long long inode;
  long long bytes;
};

/* The reaper comes first, and each parent before its children. */
static struct process *processes;
static struct segment *segments;
static size_t process_count, segment_count;

static long long least(long long a, long long b) { return a < b ? a : b; }
static long long most(long long a, long long b) { return a > b ? a : b; }

static long long nanoseconds(clockid_t clock) {
  struct timespec time = {0};
  clock_gettime(clock, &time);
  return time.tv_sec * 1000LL * MS + time.tv_nsec;
}

/* The path is good until the next call. */
__attribute__((format(printf, 2, 3))) static const char *proc_path(pid_t pid, const char *format, ...) {
  static char path[LINE_BYTES];
  int length = snprintf(path, sizeof path, "/proc/%d/", (int)pid);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(path + length, sizeof path - (size_t)length, format, arguments);
  va_end(arguments);
  return path;
}

/* The next line, or NULL once the file is closed. A file that could not be opened has no lines. */
static const char *next_line(FILE *file) {
  static char *line;
  static size_t size;
  if (file != NULL && getline(&line, &size, file) > 0) return line;
  if (file != NULL) fclose(file);
  return NULL;
}

/* The same for the numbered entries of a folder. */
static const char *next_number(DIR *folder) {
  for (const struct dirent *entry; folder != NULL && (entry = readdir(folder)) != NULL;)
    if (entry->d_name[0] != '.') return entry->d_name;
  if (folder != NULL) closedir(folder);
  return NULL;
}

static bool starts_with(const char *text, const char *start) { return strncmp(text, start, strlen(start)) == 0; }

/* The bytes of a line such as "VmSwap: 4 kB", or 0 if it has another label. */
static long long bytes_of(const char *line, const char *label) {
  return starts_with(line, label) ? atoll(line + strlen(label)) * 1024 : 0;
}

static struct process_memory read_status(pid_t pid) {
  struct process_memory memory = {0};
  FILE *status = fopen(proc_path(pid, "status"), "r");
  for (const char *line; (line = next_line(status)) != NULL;) {
    memory.mapped += bytes_of(line, "VmSize:");
    memory.anonymous += bytes_of(line, "RssAnon:");
    memory.shared += bytes_of(line, "RssShmem:");
    memory.file += bytes_of(line, "RssFile:");
    memory.swapped += bytes_of(line, "VmSwap:");
    memory.huge += bytes_of(line, "HugetlbPages:");
    memory.peak += bytes_of(line, "VmHWM:");
  }
  return memory;
}

static long long read_faults(pid_t pid) {
  long long faults = 0;
  FILE *stat = fopen(proc_path(pid, "stat"), "r");
  for (const char *line, *name_end; (line = next_line(stat)) != NULL;)
    if ((name_end = strrchr(line, ')')) != NULL) sscanf(name_end, ") %*c %*d %*d %*d %*d %*d %*u %lld", &faults);
  return faults;
}

static bool is_listed(pid_t pid) {
  for (size_t at = 0; at < process_count; at++)
    if (processes[at].pid == pid) return true;
  return false;
}

static void add_process(pid_t pid, size_t parent) {
  if (is_listed(pid)) return;
  struct process *grown = reallocarray(processes, process_count + 1, sizeof *grown);
  if (grown != NULL) (processes = grown)[process_count++] = (struct process){pid, parent, read_status(pid)};
}

static void list_processes(pid_t agent) {
  process_count = 0;
  add_process(getpid(), 0);
  add_process(agent, 0);
  for (size_t at = 0; at < process_count; at++) {
    DIR *threads = opendir(proc_path(processes[at].pid, "task"));
    for (const char *thread; (thread = next_number(threads)) != NULL;) {
      FILE *children = fopen(proc_path(processes[at].pid, "task/%s/children", thread), "r");
      if (children == NULL) continue;
      for (int child; fscanf(children, "%d", &child) == 1;) add_process(child, at);
      fclose(children);
    }
  }
}

static bool is_segment(bool is_system_v, unsigned long long inode) {
  for (size_t at = 0; at < segment_count; at++)
    if (segments[at].is_system_v == is_system_v && segments[at].inode == inode) return true;
  return false;
}

static void add_segment(struct segment segment) {
  if (is_segment(segment.is_system_v, segment.inode)) return;
  struct segment *grown = reallocarray(segments, segment_count + 1, sizeof *grown);
  if (grown != NULL) (segments = grown)[segment_count++] = segment;
}

/* `link` in /proc leads to `target`, which counts if it is memory with no name. */
static void add_if_nameless(const char *link, const char *target) {
  struct stat status;
  bool is_anonymous = starts_with(target, "/memfd:") || starts_with(target, "/dev/zero (");
  if (!is_anonymous && !starts_with(target, "/dev/shm/")) return;
  if (stat(link, &status) == 0 && (is_anonymous || status.st_nlink == 0))
    add_segment((struct segment){false, status.st_ino, status.st_blocks * 512LL});
}

struct mapping {
  unsigned long long start, end, inode;
  const char *path;
};

static bool read_mapping(const char *line, struct mapping *mapping) {
  int path_at = 0;
  struct mapping found;
  if (sscanf(line, "%llx-%llx %*s %*s %*s %llu %n", &found.start, &found.end, &found.inode, &path_at) != 3)
    return false;
  found.path = line + path_at;
  *mapping = found;
  return true;
}

static void list_segments_of(pid_t pid) {
  DIR *descriptors = opendir(proc_path(pid, "fd"));
  for (const char *fd; (fd = next_number(descriptors)) != NULL;) {
    char target[16] = {0};
    const char *link = proc_path(pid, "fd/%s", fd);
    if (readlink(link, target, sizeof target - 1) > 0) add_if_nameless(link, target);
  }
  /* Only root may follow these links. For others, such a mapping counts as far as a living process has touched it. */
  FILE *maps = geteuid() == 0 ? fopen(proc_path(pid, "maps"), "r") : NULL;
  struct mapping mapping;
  for (const char *line; (line = next_line(maps)) != NULL;)
    if (strstr(line, " (deleted)") != NULL && read_mapping(line, &mapping))
      add_if_nameless(proc_path(pid, "map_files/%llx-%llx", mapping.start, mapping.end), mapping.path);
}

/* Returns the bytes in all of them. */
static long long list_segments(void) {
  /* A segment can outlive its maker, whose id is then used again. */
  static time_t began;
  if (began == 0) began = time(NULL);
  segment_count = 0;
  for (size_t at = 1; at < process_count; at++) list_segments_of(processes[at].pid);
  FILE *table = fopen("/proc/sysvipc/shm", "r");
  for (const char *line; (line = next_line(table)) != NULL;) {
    unsigned long long id;
    int maker;
    long long changed, resident, swapped;
    int fields = sscanf(line, "%*s %llu %*s %*s %d %*s %*s %*s %*s %*s %*s %*s %*s %lld %lld %lld", &id, &maker,
                        &changed, &resident, &swapped);
    if (fields == 5 && changed >= began && is_listed(maker))
      add_segment((struct segment){true, id, resident + swapped});
  }
  long long bytes = 0;
  for (size_t at = 0; at < segment_count; at++) bytes += segments[at].bytes;
  return bytes;
}

static long long counted(const struct process_memory *memory) {
  return memory->anonymous + memory->shared + memory->swapped + memory->huge;
}

/* A child of vfork, posix_spawn or system has its parent's very memory until it runs its program. */
static bool shares_parents_memory(const struct process *child) {
  const struct process *parent = &processes[child->parent];
  long order = syscall(SYS_kcmp, parent->pid, child->pid, KCMP_VM, 0, 0);
  if (order >= 0) return order == 0;
  return parent->memory.mapped == child->memory.mapped && parent->memory.file == child->memory.file;
}

/* A process's share of each page that it has, outside the segments. */
static long long proportional_bytes(const struct process *process) {
  long long bytes = 0;
  bool is_known = false;
  FILE *rollup = fopen(proc_path(process->pid, "smaps_rollup"), "r");
  for (const char *line; (line = next_line(rollup)) != NULL;) {
    is_known |= starts_with(line, "Pss_Anon:");
    bytes += bytes_of(line, "Pss_Anon:") + bytes_of(line, "Pss_Shmem:") + bytes_of(line, "SwapPss:");
    bytes += bytes_of(line, "Private_Hugetlb:");
  }
  if (!is_known) {
    /* Before Linux 5.3, or without the right to look: what the process has beyond its parent is surely its own. */
    struct process_memory now = read_status(process->pid);
    now.shared = segment_count > 0 ? 0 : now.shared;
    return most(counted(&now) - counted(&processes[process->parent].memory), 0);
  }
  FILE *smaps = segment_count > 0 && process->memory.shared > 0 ? fopen(proc_path(process->pid, "smaps"), "r") : NULL;
  bool is_in_segment = false;
  long long share = 0;
  struct mapping mapping;
  for (const char *line; (line = next_line(smaps)) != NULL;) {
    if (read_mapping(line, &mapping)) is_in_segment = is_segment(starts_with(mapping.path, "/SYSV"), mapping.inode);
    else if (starts_with(line, "Pss:")) share = bytes_of(line, "Pss:");
    else if (is_in_segment && starts_with(line, "Anonymous:")) bytes -= most(share - bytes_of(line, "Anonymous:"), 0);
  }
  return most(bytes, 0);
}

/* Exact if it is above `limit`, and otherwise perhaps too high. */
static long long measure(pid_t agent, long long limit) {
  list_processes(agent);
  long long in_segments = list_segments(), bytes = in_segments;
  for (size_t at = 1; at < process_count; at++) bytes += counted(&processes[at].memory);
  if (bytes <= limit) return bytes;
  bytes = in_segments;
  for (size_t at = 1; at < process_count; at++)
    if (!shares_parents_memory(&processes[at])) bytes += proportional_bytes(&processes[at]);
  return bytes;
}

/* What the agent itself had at its peak since the last look. The kernel's peak includes mapped files, which may be
 * gone again, so it is believed only as far as page faults bear it out: one fault maps many pages of a file. */
static long long recent_peak(struct memory_watch *watch) {
  struct process_memory before = watch->own, now = watch->own = read_status(watch->agent);
  long long faults = read_faults(watch->agent), faulted = (faults - watch->faults) * getpagesize();
  watch->faults = faults;
  return now.peak > before.peak ? least(now.peak - most(before.file, now.file), counted(&before) + faulted) : 0;
}

static bool has_child(pid_t pid) {
  bool found = false;
  for (FILE *children = fopen(proc_path(pid, "task/%d/children", (int)pid), "r"); next_line(children) != NULL;)
    found = true;
  return found;
}

bool has_passed_limit(struct memory_watch *watch, bool is_urgent) {
  clockid_t clock;
  long long now = nanoseconds(CLOCK_MONOTONIC);
  long long cpu = clock_getcpuclockid(watch->agent, &clock) == 0 ? nanoseconds(clock) : now, ran = cpu - watch->cpu_ns;
  bool is_due = is_urgent || watch->had_offspring || ran >= NOTABLE_CPU_MS * MS ||
                (ran > 0 && (now - watch->measured_ns >= LONGEST_GAP_MS * MS || has_child(watch->agent)));
  watch->pause_ms = LONGEST_PAUSE_MS;
  if (!is_due) return false;

  long long began = nanoseconds(CLOCK_THREAD_CPUTIME_ID);
  if (recent_peak(watch) > watch->limit) return true;
  long long bytes = measure(watch->agent, watch->limit);
  /* Shares shift while they are added up, when a process forks or ends. */
  if (bytes > watch->limit && measure(watch->agent, watch->limit) > watch->limit) return true;
  watch->measured_ns = now;
  watch->cpu_ns = cpu;
  watch->had_offspring = process_count > 2;
  long long safe_ms = most(least((watch->limit - bytes) / BYTES_A_MS, LONGEST_PAUSE_MS), SHORTEST_PAUSE_MS);
  watch->pause_ms = (int)most(safe_ms, PAUSE_FACTOR * (nanoseconds(CLOCK_THREAD_CPUTIME_ID) - began) / MS);
  return false;
}
