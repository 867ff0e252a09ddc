#include <stdio.h>

int next(void) {
  static int count;
  printf("counting\n");
  fflush(stdout);
  return ++count;
}
void room(char *text, int *most) { snprintf(text, (size_t)*most + 1, "%d", *most); }
