/* Landlock. Any domain keeps its processes from tracing, or looking through /proc into, those outside it.
 * The kernel's interface is spelt out here, since the headers of a build machine may predate it. */
#define _GNU_SOURCE
#include "confine.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CREATE_RULESET = 444, ADD_RULE = 445, RESTRICT_SELF = 446 };
enum { ASK_VERSION = 1, PATH_BENEATH = 1, SCOPE_SIGNAL = 1 << 1 };
enum { ABI_REFER = 2, ABI_TRUNCATE = 3, ABI_SIGNALS = 6 };
enum {
  EXECUTE = 1 << 0,
  WRITE_FILE = 1 << 1,
  READ_FILE = 1 << 2,
  READ_DIR = 1 << 3,
  MAKE_BLOCK = 1 << 11,
  FIRST_RIGHTS = (1 << 13) - 1,
  REFER = 1 << 13,
  TRUNCATE = 1 << 14,
  FILE_RIGHTS = EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE,
};

struct ruleset {
  uint64_t files, network, scopes;
};

struct __attribute__((packed)) rule {
  uint64_t rights;
  int32_t fd;
};

int landlock_abi(void) {
  long version = syscall(CREATE_RULESET, NULL, 0, ASK_VERSION);
  return version < 0 ? 0 : (int)version;
}

/* A link is judged by where it leads. A path that takes no rule stays denied, which is the safe side. */
static void allow(int ruleset, const char *path, uint64_t rights) {
  int fd = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
  if (fd < 0) return;
  struct stat status;
  if (fstat(fd, &status) == 0 && !S_ISLNK(status.st_mode)) {
    struct rule rule = {S_ISDIR(status.st_mode) ? rights : rights & FILE_RIGHTS, fd};
    syscall(ADD_RULE, ruleset, PATH_BENEATH, &rule, 0);
  }
  close(fd);
}

static bool holds_hidden(const struct confinement *wanted, const char *folder) {
  for (int at = 0; at < wanted->hidden_count; at++)
    if (is_within(folder, wanted->hidden[at])) return true;
  return false;
}

/* A rule covers all below its path, so a folder above a hidden path gets none: its other entries each get one. */
static void allow_all_but_hidden(int ruleset, const char *path, uint64_t rights, const struct confinement *wanted) {
  if (is_hidden(wanted, path)) return;
  if (!holds_hidden(wanted, path)) return allow(ruleset, path, rights);
  DIR *folder = opendir(path);
  if (folder == NULL) return;
  for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
    char child[PATH_MAX];
    if (snprintf(child, sizeof child, "%s/%s", path[1] == '\0' ? "" : path, entry->d_name) < (int)sizeof child)
      allow_all_but_hidden(ruleset, child, rights, wanted);
  }
  closedir(folder);
}

bool enter_landlock(const struct confinement *wanted) {
  int abi = landlock_abi();
  if (abi == 0) return false;
  /* The first version forbids every rename between folders: too much to pay when mounts hide the files. */
  errno = EOPNOTSUPP;
  if (abi < ABI_REFER && !wanted->landlock_files) return false;

  /* A ruleset that handles any right to files also forbids mounting and unmounting. */
  uint64_t rights = wanted->landlock_files ? FIRST_RIGHTS & ~READ_DIR : MAKE_BLOCK;
  if (abi >= ABI_REFER) rights |= REFER;
  if (abi >= ABI_TRUNCATE && wanted->landlock_files) rights |= TRUNCATE;
  struct ruleset handled = {rights, 0, abi >= ABI_SIGNALS ? SCOPE_SIGNAL : 0};
  int ruleset = (int)syscall(CREATE_RULESET, &handled, sizeof handled, 0);
  if (ruleset < 0) return false;
  if (wanted->landlock_files) allow_all_but_hidden(ruleset, "/", rights, wanted);
  else allow(ruleset, "/", rights);
  bool entered = syscall(RESTRICT_SELF, ruleset, 0) == 0;
  close(ruleset);
  return entered;
}
