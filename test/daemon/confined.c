/* Ordinary file and process operations. Each returns 0 or errno. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static int try_open(const char *path, int flags) {
  int fd = open(path, flags, 0600);
  return fd < 0 ? errno : close(fd);
}

int try_read(const char *path) { return try_open(path, O_RDONLY); }
int try_write(const char *path) { return try_open(path, O_WRONLY | O_CREAT); }
int try_rename(const char *from, const char *to) { return rename(from, to) == 0 ? 0 : errno; }
int try_signal(int pid) { return kill(pid, 0) == 0 ? 0 : errno; }
