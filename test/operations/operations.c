/* With -DFATAL, a library that crashes as it is loaded. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#ifdef FATAL
__attribute__((constructor)) static void crash_on_load(void) { raise(SIGSEGV); }
#endif

int twice(int n) {
  if (n == 13) raise(SIGSEGV);
  return 2 * n;
}

void hang(void) {
  puts("hanging");
  fflush(stdout);
  for (;;) pause();
}
