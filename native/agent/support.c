/* What the C agent cannot do from JavaScript: guard buffers, prepare for children, and say where a crash happened.
 * An OUT buffer ends at a write-protected page, so an overrun is caught exactly, at no cost to a call that behaves.
 * Invariant: whatever goes wrong in a routine without killing the agent shows in `extgate_alarms`, so
 * that a call that goes well costs one load from memory. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum {
  SOCKET_FD = 3,
  JOURNAL_FD = 4,
  REAPER_FD = 6,
  /* Away from the low numbers that careless code writes to and closes. */
  LOWEST_SAFE_FD = 240,
  JOURNAL_BYTES = 1 << 20,
  MOST_BUFFERS = 128,
  BUFFER_BYTES = 32768,
  /* An overrun of up to this much is absorbed, and the agent lives. */
  SLACK_BYTES = 4 << 20,
  FENCE_BYTES = 1 << 16,
  REGION_BYTES = FENCE_BYTES + BUFFER_BYTES + SLACK_BYTES,
  MOST_FRAMES = 12,
  /* Less than any of these, and the memory that the agent has gained can wait for the reaper's next look. */
  NOTABLE_FAULTS = 2048,
  NOTABLE_PEAK_KIB = 4096,
  NOTABLE_SYSTEM_MS = 50,
};

/* [0] is 1 in a process that a routine forked. [1] is 1 + the index of a buffer that was overrun. */
volatile int32_t extgate_alarms[2];

static int channel = -1, reaper = -1;
static char *regions;

static char *slack_of(size_t index) { return regions + index * REGION_BYTES + FENCE_BYTES + BUFFER_BYTES; }

/* Lets a routine that has run off a buffer's end carry on into harmless memory. */
static int absorb_overrun(const char *address) {
  if (address < regions || address >= regions + (size_t)MOST_BUFFERS * REGION_BYTES) return 0;
  size_t index = (size_t)(address - regions) / REGION_BYTES;
  if (address < slack_of(index)) return 0;
  extgate_alarms[1] = (int32_t)index + 1;
  return mprotect(slack_of(index), SLACK_BYTES, PROT_READ | PROT_WRITE) == 0;
}

static void say(const char *text) { (void)!write(STDERR_FILENO, text, strlen(text)); }

/* Prints the stack down to the FFI layer. Our own frames and the signal trampoline are left out. */
static void print_stack(void) {
  void *frames[MOST_FRAMES + 3];
  int count = backtrace(frames, MOST_FRAMES + 3);
  for (int i = 0; i < count; i++) {
    Dl_info place;
    if (!dladdr(frames[i], &place) || place.dli_fbase == NULL || strstr(place.dli_fname, "libagent.so")) continue;
    if (strstr(place.dli_fname, "koffi")) return;
    if (i > 0 && i < 3 && strstr(place.dli_fname, "libc.so") && place.dli_sname == NULL) continue;
    say("    at ");
    backtrace_symbols_fd(&frames[i], 1, STDERR_FILENO);
  }
}

static void on_fault(int signal_number, siginfo_t *info, void *context) {
  (void)context;
  if (signal_number == SIGSEGV && info->si_code == SEGV_ACCERR && absorb_overrun(info->si_addr)) return;
  signal(signal_number, SIG_DFL);
  /* If the routine has wrecked the heap or holds the loader's lock, printing could block. */
  signal(SIGALRM, SIG_DFL);
  alarm(2);
  if (extgate_alarms[1] != 0) say("The routine wrote far past the end of an argument's buffer.\n");
  print_stack();
  raise(signal_number);
}

static void on_fork_in_child(void) {
  extgate_alarms[0] = 1;
  close(channel);
  close(reaper);
}

static void catch_faults(void) {
  /* A stack of its own lets the handler report runaway recursion. */
  static char handler_stack[1 << 16];
  sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);
  void *frame;
  backtrace(&frame, 1); /* Loads the unwinder now, which is not safe in a handler. */
  static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
  struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) sigaction(faults[i], &action, NULL);
}

static void do_nothing(int signal_number) { (void)signal_number; }

/* Node marks the standard streams close-on-exec, and ignores two signals. Unlike that, a handler ends at exec. */
static void prepare_for_children(void) {
  for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) fcntl(fd, F_SETFD, 0);
  signal(SIGPIPE, do_nothing);
  signal(SIGXFSZ, do_nothing);
  pthread_atfork(NULL, NULL, on_fork_in_child);
}

static int move_to_safety(int fd) {
  int moved = fcntl(fd, F_DUPFD_CLOEXEC, LOWEST_SAFE_FD);
  close(fd);
  return moved;
}

/* Call once, first. Returns the descriptor that now carries the frames, or -1. */
int extgate_agent_start(void) {
  regions = mmap(NULL, (size_t)MOST_BUFFERS * REGION_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (regions == MAP_FAILED) return -1;
  channel = move_to_safety(SOCKET_FD);
  reaper = move_to_safety(REAPER_FD);
  /* What a routine printed just before it crashed is what its author most wants to see. Node has left the
   * stream with a buffer of one byte, which would cut lines into pieces. */
  static char line[BUFSIZ];
  setvbuf(stdout, line, _IOLBF, sizeof line);
  /* Node would open a debugger port. */
  signal(SIGUSR1, SIG_DFL);
  prepare_for_children();
  catch_faults();
  return channel;
}

void *extgate_map_journal(void) {
  void *journal = mmap(NULL, JOURNAL_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, JOURNAL_FD, 0);
  close(JOURNAL_FD);
  return journal == MAP_FAILED ? NULL : journal;
}

/* Buffer `index`, of BUFFER_BYTES. It can be read a little past its end, but a write there raises the alarm. */
void *extgate_guarded_buffer(uint32_t index) {
  if (index >= MOST_BUFFERS) return NULL;
  char *buffer = slack_of(index) - BUFFER_BYTES;
  if (mprotect(buffer, BUFFER_BYTES, PROT_READ | PROT_WRITE) != 0) return NULL;
  return mprotect(slack_of(index), SLACK_BYTES, PROT_READ) == 0 ? buffer : NULL;
}

/* Clears the alarm after an overrun and sets the traps again. */
void extgate_rearm_buffers(void) {
  for (size_t index = 0; index < MOST_BUFFERS; index++) {
    madvise(slack_of(index), SLACK_BYTES, MADV_DONTNEED);
    mprotect(slack_of(index), SLACK_BYTES, PROT_READ);
  }
  extgate_alarms[1] = 0;
}

static long system_ms(const struct rusage *usage) {
  return usage->ru_stime.tv_sec * 1000 + usage->ru_stime.tv_usec / 1000;
}

/* Whether much memory may have been taken since this last said so. Looks once in a tick of the kernel's clock. */
static int may_have_grown(void) {
  static struct timespec looked;
  static struct rusage before;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  if (now.tv_nsec == looked.tv_nsec && now.tv_sec == looked.tv_sec) return 0;
  looked = now;
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  if (usage.ru_minflt - before.ru_minflt < NOTABLE_FAULTS && usage.ru_maxrss - before.ru_maxrss < NOTABLE_PEAK_KIB &&
      system_ms(&usage) - system_ms(&before) < NOTABLE_SYSTEM_MS)
    return 0;
  before = usage;
  return 1;
}

/* Call before a run's last outcome is sent. If the run passed the memory limit, the reaper ends the agent here. */
void extgate_end_run(void) {
  fflush(stdout);
  fflush(stderr);
  char byte = 0;
  if (!may_have_grown() || send(reaper, &byte, 1, MSG_NOSIGNAL) != 1) return;
  while (recv(reaper, &byte, 1, 0) < 0 && errno == EINTR) continue;
}
