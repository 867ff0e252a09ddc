/* The order of confinement, and the agent's identity. */
#define _GNU_SOURCE
#include "confine.h"

#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <linux/capability.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Root's routines keep root's ordinary access to files and ports, and nothing that would undo the confinement. */
static const unsigned ROOT_KEEPS =
    1u << CAP_CHOWN | 1u << CAP_DAC_OVERRIDE | 1u << CAP_FOWNER | 1u << CAP_NET_BIND_SERVICE;

bool is_within(const char *root, const char *path) {
  size_t length = strcmp(root, "/") == 0 ? 0 : strlen(root);
  return strncmp(root, path, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

bool is_hidden(const struct confinement *wanted, const char *path) {
  for (int at = 0; at < wanted->hidden_count; at++)
    if (is_within(wanted->hidden[at], path)) return true;
  return false;
}

/* What is gone, or was a pipe such as /dev/stdin, has nothing to hide. */
static void add_hidden(struct confinement *wanted, const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || !(S_ISDIR(status.st_mode) || S_ISREG(status.st_mode))) return;
  char *real = realpath(path, NULL);
  if (real == NULL && errno == ENOENT) return;
  wanted->hidden = realloc(wanted->hidden, (size_t)(wanted->hidden_count + 1) * sizeof(char *));
  if (real == NULL || wanted->hidden == NULL) abort();
  wanted->hidden[wanted->hidden_count++] = real;
}

char **read_confinement(char **arguments, struct confinement *wanted) {
  *wanted = (struct confinement){0};
  for (; *arguments != NULL; arguments++) {
    if (strcmp(*arguments, "--mounts") == 0) wanted->mounts = true;
    else if (strcmp(*arguments, "--landlock") == 0) wanted->landlock = true;
    else if (strcmp(*arguments, "--landlock-files") == 0) wanted->landlock = wanted->landlock_files = true;
    else if (strcmp(*arguments, "--user") == 0 && arguments[1] != NULL) wanted->user = *++arguments;
    else if (strcmp(*arguments, "--hide") == 0 && arguments[1] != NULL) add_hidden(wanted, *++arguments);
    else break;
  }
  return arguments;
}

static const char *become_user(const char *user) {
  unsigned uid, gid;
  char rest;
  if (sscanf(user, "%u:%u%c", &uid, &gid, &rest) == 2) {
    if (setgroups(0, NULL) != 0) return "change the user";
  } else {
    const struct passwd *entry = getpwnam(user);
    errno = ENOENT;
    if (entry == NULL) return "find the user";
    uid = entry->pw_uid;
    gid = entry->pw_gid;
    if (initgroups(user, gid) != 0) return "change the user";
  }
  /* To setresuid, -1 means "leave it as it is". */
  errno = EINVAL;
  if (uid == UINT_MAX || gid == UINT_MAX) return "find the user";
  return setresgid(gid, gid, gid) == 0 && setresuid(uid, uid, uid) == 0 ? NULL : "change the user";
}

/* Under no_new_privs, exec cannot bring them back. */
static bool drop_capabilities(void) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct held[2] = {{0}}, kept[2] = {{0}};
  if (syscall(SYS_capget, &header, held) != 0) return false;
  kept[0].effective = kept[0].permitted = geteuid() == 0 ? held[0].permitted & ROOT_KEEPS : 0;
  return syscall(SYS_capset, &header, kept) == 0;
}

const char *confine(const struct confinement *wanted) {
  if (!wanted->mounts && !wanted->landlock && wanted->user == NULL) return NULL;
  /* A working directory inside a hidden folder would stay beneath its cover. */
  char here[PATH_MAX];
  if ((getcwd(here, sizeof here) == NULL || is_hidden(wanted, here)) && chdir("/") != 0)
    return "leave the working directory";
  if (wanted->mounts && !enter_mount_namespace(wanted->user == NULL)) return "make a mount namespace";
  if (wanted->mounts && !cover_paths(wanted)) return "cover the hidden paths";
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) return "set no_new_privs";
  if (wanted->landlock && !enter_landlock(wanted)) return "use Landlock";
  const char *failed = wanted->user == NULL ? NULL : become_user(wanted->user);
  if (failed != NULL) return failed;
  return drop_capabilities() ? NULL : "drop capabilities";
}
