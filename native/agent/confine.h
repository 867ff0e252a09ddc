/* What the reaper takes from an agent before it runs: docs/security.md.
 * Invariant: all that is asked for is applied, or the agent does not run. The daemon chooses what to ask for. */
#ifndef EXTGATE_CONFINE_H
#define EXTGATE_CONFINE_H

#include <stdbool.h>

struct confinement {
  const char *user;    /* --user NAME or UID:GID */
  bool mounts;         /* --mounts: cover the hidden paths in a mount namespace */
  bool landlock;       /* --landlock: keep away from other processes */
  bool landlock_files; /* --landlock-files: also allow every path but the hidden ones */
  char **hidden;       /* --hide PATH, repeated, as real paths. With --mounts, one must be a folder */
  int hidden_count;
};

/* Reads the options at the start of `arguments`, and returns what follows them. */
char **read_confinement(char **arguments, struct confinement *wanted);

/* Confines this process for good. Returns NULL, or the step that failed, with errno set. */
const char *confine(const struct confinement *wanted);

/* The kernel's Landlock version, or 0. */
int landlock_abi(void);

/* The steps of `confine`. Each returns false with errno set. */
bool enter_mount_namespace(bool may_use_user_namespace);
bool cover_paths(const struct confinement *wanted);
bool enter_landlock(const struct confinement *wanted);

/* Whether the real path `path` is `root` or lies below it. */
bool is_within(const char *root, const char *path);
bool is_hidden(const struct confinement *wanted, const char *path);

#endif
