/* extgate-reaper DAEMON_PID MEMORY_LIMIT_BYTES [CONFINEMENT...] PROGRAM [ARGUMENT...]
 * extgate-reaper --probe [CONFINEMENT...]
 *
 * Runs one agent and outlives it. Users' code can hang, block signals or fork, so none of the agent's
 * supervision happens inside it. The reaper also measures memory, so that running out of it can be told from a crash;
 * an rlimit would only make malloc fail.
 * Invariant: when the reaper exits, the agent and all that it started are dead and reaped. The reaper
 * exits when the agent does, when the agent passes its memory limit, on SIGTERM, and when the daemon dies.
 * It first writes one line to descriptor 5: "exit N", "signal N", "memory 0", "stopped 0" or "unstartable ERRNO".
 * An agent that writes a byte to its descriptor 6 gets one back once its memory is found to be within the limit. */
#define _GNU_SOURCE
#include "confine.h"
#include "usage.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SOCKET_FD = 3, JOURNAL_FD = 4, REPORT_FD = 5, QUESTION_FD = 6 };

static void report(const char *what, int number) { dprintf(REPORT_FD, "%s %d\n", what, number); }

/* On failure, says why on standard output and leaves errno set. */
static bool confine_or_explain(const struct confinement *wanted) {
  const char *failed = confine(wanted);
  int cause = errno;
  if (failed != NULL) dprintf(STDOUT_FILENO, "cannot %s (%s)\n", failed, strerror(cause));
  errno = cause;
  return failed == NULL;
}

/* Tries a confinement on itself, and prints the version of Landlock that it uses. */
static int probe(char **options) {
  struct confinement wanted;
  if (*read_confinement(options, &wanted) != NULL || !confine_or_explain(&wanted)) return 1;
  printf("%d\n", wanted.landlock ? landlock_abi() : 0);
  return 0;
}

static void become_agent(pid_t reaper, char **options) {
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  signal(SIGPIPE, SIG_DFL);
  setpgid(0, 0);
  /* A crash is routine here, and a core file would hold users' data. */
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  /* When the machine runs out of memory, an agent should go before the daemon does. */
  int score = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
  if (score >= 0) dprintf(score, "500");
  dup2(STDOUT_FILENO, STDERR_FILENO);
  struct confinement wanted;
  char **command = read_confinement(options, &wanted);
  if (confine_or_explain(&wanted)) {
    /* Only now, since a change of user clears it. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != reaper) _exit(1);
    execv(command[0], command);
  }
  report("unstartable", errno);
  _exit(127);
}

/* Reaps orphans that have ended. The agent is left a zombie, so that its id cannot be reused before the kill. */
static int agent_has_ended(pid_t agent) {
  for (;;) {
    siginfo_t child = {0};
    if (waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT) != 0 || child.si_pid == 0) return 0;
    if (child.si_pid == agent) {
      report(child.si_code == CLD_EXITED ? "exit" : "signal", child.si_status);
      return 1;
    }
    waitpid(child.si_pid, NULL, 0);
  }
}

static void watch(pid_t agent, long long memory_limit, int signals, int questions) {
  struct pollfd sources[] = {{.fd = signals, .events = POLLIN}, {.fd = questions, .events = POLLIN}};
  struct memory_watch memory = {.agent = agent, .limit = memory_limit};
  for (;;) {
    poll(sources, 2, memory_limit > 0 ? memory.pause_ms : -1);
    struct signalfd_siginfo event = {0};
    (void)!read(signals, &event, sizeof event);
    if (agent_has_ended(agent)) return;
    if (event.ssi_signo == SIGTERM) return report("stopped", 0);
    char byte;
    bool is_asked = sources[1].revents != 0 && recv(questions, &byte, 1, MSG_DONTWAIT) == 1;
    if (sources[1].revents != 0 && !is_asked) sources[1].fd = -1;
    if (memory_limit > 0 && has_passed_limit(&memory, is_asked)) return report("memory", 0);
    if (is_asked) send(questions, &byte, 1, MSG_DONTWAIT);
  }
}

/* Processes that left the agent's group become our children as their parents die. */
static void kill_children(void) {
  char path[64];
  snprintf(path, sizeof path, "/proc/self/task/%d/children", (int)getpid());
  FILE *children = fopen(path, "r");
  if (children == NULL) return;
  for (int pid; fscanf(children, "%d", &pid) == 1;) kill(pid, SIGKILL);
  fclose(children);
}

/* What the daemon's own parent left open is not for routines. */
static void close_inherited(void) {
  DIR *descriptors = opendir("/proc/self/fd");
  if (descriptors == NULL) return;
  for (const struct dirent *entry; (entry = readdir(descriptors)) != NULL;) {
    int fd = atoi(entry->d_name);
    if (fd > REPORT_FD && fd != dirfd(descriptors)) close(fd);
  }
  closedir(descriptors);
}

int main(int count, char **arguments) {
  if (count > 1 && strcmp(arguments[1], "--probe") == 0) return probe(arguments + 2);
  if (count < 4) {
    fputs("extgate-reaper is started by the extgate daemon, not by hand\n", stderr);
    return 2;
  }
  sigset_t events;
  sigemptyset(&events);
  sigaddset(&events, SIGCHLD);
  sigaddset(&events, SIGTERM);
  sigprocmask(SIG_BLOCK, &events, NULL);
  signal(SIGPIPE, SIG_IGN);
  fcntl(REPORT_FD, F_SETFD, FD_CLOEXEC);
  close_inherited();
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  if (getppid() != atoi(arguments[1])) return 1;

  int questions[2], signals = -1;
  bool is_ready = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, questions) == 0 &&
                  (signals = signalfd(-1, &events, SFD_NONBLOCK | SFD_CLOEXEC)) >= 0;
  pid_t reaper = getpid(), agent = is_ready ? fork() : -1;
  if (agent == 0) {
    dup2(questions[0], QUESTION_FD);
    fcntl(QUESTION_FD, F_SETFD, 0);
    become_agent(reaper, arguments + 3);
  }
  if (agent < 0) {
    report("unstartable", errno);
    return 1;
  }
  setpgid(agent, agent);
  close(SOCKET_FD);
  close(JOURNAL_FD);
  close(questions[0]);

  watch(agent, strtoll(arguments[2], NULL, 10), signals, questions[1]);
  kill(-agent, SIGKILL);
  kill(agent, SIGKILL);
  do kill_children();
  while (wait(NULL) > 0);
  return 0;
}
