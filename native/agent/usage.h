/* How much memory an agent and all its offspring have: docs/c.md says what counts.
 * Invariant: a page is counted at most once, and pages of files on disk never, so an agent within its limit lives. */
#ifndef EXTGATE_USAGE_H
#define EXTGATE_USAGE_H

#include <stdbool.h>
#include <sys/types.h>

/* What the kernel says of one process, in bytes. */
struct process_memory {
  long long mapped, anonymous, shared, file, swapped, huge, peak;
};

struct memory_watch {
  pid_t agent;
  long long limit;
  /* How long to wait before the next look. */
  int pause_ms;
  /* As they were when memory was last measured. */
  long long measured_ns, cpu_ns, faults;
  struct process_memory own;
  bool had_offspring;
};

/* To be called by the agent's parent and subreaper. Unless `is_urgent`, an idle agent is not measured again. */
bool has_passed_limit(struct memory_watch *watch, bool is_urgent);

#endif
