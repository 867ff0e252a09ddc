/* Preloaded into a test's child process. Makes syncs fail with EIO while FAILING_DISK is "sync", and
 * positioned writes with ENOSPC while it is "full". */
#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int fails(const char *mode, int error) {
  const char *current = getenv("FAILING_DISK");
  if (current == NULL || strcmp(current, mode) != 0) return 0;
  errno = error;
  return 1;
}

int fsync(int fd) { return fails("sync", EIO) ? -1 : (int)syscall(SYS_fsync, fd); }

int fdatasync(int fd) { return fsync(fd); }

ssize_t pwrite64(int fd, const void *data, size_t size, off64_t offset) {
  return fails("full", ENOSPC) ? -1 : syscall(SYS_pwrite64, fd, data, size, offset);
}

ssize_t pwrite(int fd, const void *data, size_t size, off_t offset) { return pwrite64(fd, data, size, offset); }
