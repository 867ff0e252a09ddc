/* Preloaded into a test's child process. Records what each sync under $CRASH_ROOT makes durable, so that the test can
 * build the disk as a power cut at any moment would leave it. In $CRASH_RECORD, `log` gets a line for every name that
 * exists and then one for the sync, and the content of a synced file is copied under the number of the step.
 * The sync whose number is $CRASH_FAIL fails instead, and is logged as `struck`. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FILES = 4096, MAX_DEPTH = 8 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int steps;
static int log_fd = -1;
static ino_t parents[MAX_DEPTH];
static struct {
  ino_t inode;
  int fd;
} files[MAX_FILES];
static int file_count;

/* Never closed: that would drop SQLite's locks, and let the inode's number be used again. */
static int keep_open(const char *path, ino_t inode) {
  for (int index = 0; index < file_count; index++) {
    if (files[index].inode == inode) return files[index].fd;
  }
  if (file_count == MAX_FILES) abort();
  int fd = open(path, O_RDONLY);
  if (fd < 0) return fd;
  files[file_count].inode = inode;
  return files[file_count++].fd = fd;
}

static int log_name(const char *path, const struct stat *status, int type, struct FTW *place) {
  if (type == FTW_NS || place->level >= MAX_DEPTH) return 0;
  parents[place->level] = status->st_ino;
  if (place->level == 0 || keep_open(path, status->st_ino) < 0) return 0;
  dprintf(log_fd, "name %lu %lu %s %s\n", parents[place->level - 1], status->st_ino, type == FTW_D ? "folder" : "file",
          path + place->base);
  return 0;
}

static void open_log(void) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/log", getenv("CRASH_RECORD"));
  log_fd = open(path, O_WRONLY | O_APPEND | O_CREAT, 0600);
}

static void record(const char *link, const struct stat *status) {
  char path[PATH_MAX];
  if (S_ISREG(status->st_mode)) {
    snprintf(path, sizeof path, "%s/%d", getenv("CRASH_RECORD"), steps);
    int copy = open(path, O_WRONLY | O_CREAT, 0600);
    off_t start = 0;
    if (sendfile(copy, keep_open(link, status->st_ino), &start, (size_t)status->st_size) < 0) abort();
    close(copy);
  }
  nftw(getenv("CRASH_ROOT"), log_name, MAX_DEPTH, FTW_PHYS);
  dprintf(log_fd, "sync %lu %s %d\n", status->st_ino, S_ISREG(status->st_mode) ? "file" : "folder", steps);
}

int fsync(int fd) {
  char link[32];
  struct stat status;
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  if (fstat(fd, &status) != 0) return -1;
  pthread_mutex_lock(&lock);
  int fails = ++steps == atoi(getenv("CRASH_FAIL"));
  if (log_fd < 0) open_log();
  if (fails) dprintf(log_fd, "struck\n");
  else record(link, &status);
  pthread_mutex_unlock(&lock);
  if (fails) errno = EIO;
  return fails ? -1 : 0;
}

int fdatasync(int fd) { return fsync(fd); }
