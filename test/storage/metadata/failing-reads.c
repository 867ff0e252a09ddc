/* Loaded into the test's own process. Makes SQLite's reads fail with EIO, through the hook that its VFS has for this. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* As much of sqlite3_vfs, version 3, as leads up to xSetSystemCall. Declared here so that tests need no headers. */
struct vfs {
  int numbers[3];
  void *others[16];
  int (*set_system_call)(struct vfs *, const char *name, void *function);
};

static atomic_int to_pass;
static atomic_int failed;

static ssize_t failing_pread(int fd, void *into, size_t size, off64_t offset) {
  if (to_pass-- > 0) return pread64(fd, into, size, offset);
  failed++;
  errno = EIO;
  return -1;
}

/* NULL puts the system's own function back. A build of SQLite uses one of the two names. */
static void replace_pread(void *function) {
  void *library = dlopen("libsqlite3.so.0", RTLD_NOW | RTLD_NOLOAD);
  if (library == NULL) abort();
  struct vfs *(*find)(const char *) = dlsym(library, "sqlite3_vfs_find");
  struct vfs *vfs = find(NULL);
  vfs->set_system_call(vfs, "pread", function);
  vfs->set_system_call(vfs, "pread64", function);
  dlclose(library);
}

/* Lets `count` reads pass, and fails all that follow. */
void fail_reads_after(int count) {
  to_pass = count;
  failed = 0;
  replace_pread(failing_pread);
}

/* Returns how many reads failed. */
int stop_failing(void) {
  replace_pread(NULL);
  return failed;
}
