/* Stubs for the OCI functions that a library imports and the shim lacks. Each needs an address of its own,
 * since nothing else tells which was called. */
#include "agent.h"

static const char *names[01000];

__attribute__((noinline)) static long report(int index) { return unsupported(NULL, "the function %s", names[index]); }

/* Applies X to the 512 three-digit octal numbers. */
#define EIGHT(X, n) X(n##0) X(n##1) X(n##2) X(n##3) X(n##4) X(n##5) X(n##6) X(n##7)
#define SIXTY_FOUR(X, n) \
  EIGHT(X, n##0) EIGHT(X, n##1) EIGHT(X, n##2) EIGHT(X, n##3) EIGHT(X, n##4) EIGHT(X, n##5) EIGHT(X, n##6) EIGHT(X, n##7)
#define EACH(X) \
  SIXTY_FOUR(X, 00) SIXTY_FOUR(X, 01) SIXTY_FOUR(X, 02) SIXTY_FOUR(X, 03) \
  SIXTY_FOUR(X, 04) SIXTY_FOUR(X, 05) SIXTY_FOUR(X, 06) SIXTY_FOUR(X, 07)
#define DEFINE(n) static long missing_##n(void) { return report(n); }
#define LIST(n) missing_##n,

EACH(DEFINE)
static long (*const stubs[])(void) = {EACH(LIST)};

void *extgate_missing_function(const char *name) {
  static size_t used;
  if (used == COUNT(stubs) || (names[used] = strdup(name)) == NULL) return NULL;
  return (void *)stubs[used++];
}
