/* Hides paths by covering them in a mount namespace of the agent's own. All else stays as it is.
 * This is tried before Landlock, which can only allow: hiding a folder that way also closes the folders above it to new
 * files, /tmp among them. */
#define _GNU_SOURCE
#include "confine.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

static const unsigned long SEALED = MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC;

static bool write_line(const char *file, const char *line) {
  int fd = open(file, O_WRONLY | O_CLOEXEC);
  if (fd < 0) return false;
  bool written = write(fd, line, strlen(line)) >= 0;
  close(fd);
  return written;
}

static bool map_to_itself(const char *file, unsigned id) {
  char line[32];
  snprintf(line, sizeof line, "%u %u 1", id, id);
  return write_line(file, line);
}

bool enter_mount_namespace(bool may_use_user_namespace) {
  unsigned uid = geteuid(), gid = getegid();
  bool entered = unshare(CLONE_NEWNS) == 0 ||
                 (may_use_user_namespace && unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 &&
                  write_line("/proc/self/setgroups", "deny") && map_to_itself("/proc/self/uid_map", uid) &&
                  map_to_itself("/proc/self/gid_map", gid));
  /* The machine's later mounts still arrive here, and ours never leave. */
  return entered && mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) == 0;
}

static bool cover_folder(const char *path) { return mount("extgate-hidden", path, "tmpfs", SEALED, "mode=000") == 0; }

/* Nobody, root included, can open a device on a nodev mount. */
static bool cover_file(const char *path) {
  return mount("/dev/null", path, NULL, MS_BIND, NULL) == 0 &&
         mount(NULL, path, NULL, MS_REMOUNT | MS_BIND | SEALED, NULL) == 0;
}

/* Renaming a folder above a hidden path would move the secret from under the next agent's cover. The kernel
 * refuses to rename a folder that anything in the namespace is mounted on, in whichever view. So each is stacked
 * on `stage`, where the next layer is mounted on it. Mounting it on itself would break rename(2) across it. */
static bool pin_ancestors(const char *path, const char *stage) {
  char ancestor[PATH_MAX];
  snprintf(ancestor, sizeof ancestor, "%s", path);
  for (char *slash; (slash = strrchr(ancestor, '/')) != ancestor;) {
    *slash = '\0';
    if (mount(ancestor, stage, NULL, MS_BIND | MS_REC, NULL) != 0) return false;
  }
  return true;
}

static bool is_folder(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* Whether another entry's cover does for this one too. Of equal entries, the first counts. */
static bool is_redundant(const struct confinement *wanted, int index) {
  const char *path = wanted->hidden[index];
  for (int at = 0; at < wanted->hidden_count; at++)
    if (strcmp(wanted->hidden[at], path) == 0 ? at < index : is_within(wanted->hidden[at], path)) return true;
  return false;
}

bool cover_paths(const struct confinement *wanted) {
  const char *stage = NULL;
  for (int at = 0; at < wanted->hidden_count; at++) {
    const char *path = wanted->hidden[at];
    if (is_redundant(wanted, at)) continue;
    if (!(is_folder(path) ? cover_folder(path) : cover_file(path))) return false;
    if (stage == NULL && is_folder(path)) stage = path;
  }
  errno = ENOENT;
  /* Unbindable, so that each layer does not copy those below it. */
  if (stage == NULL || mount(NULL, stage, NULL, MS_UNBINDABLE, NULL) != 0) return false;
  for (int at = 0; at < wanted->hidden_count; at++)
    if (!is_redundant(wanted, at) && !pin_ancestors(wanted->hidden[at], stage)) return false;
  return cover_folder(stage);
}
