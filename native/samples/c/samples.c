/* Plain C, with nothing of extgate in it. ../c.sql publishes these. */
#include <errno.h>
#include <stdio.h>

/* 8% of an amount, rounded toward zero. */
int calc_tax(int amount) { return (int)(amount * 8LL / 100); }

/* Replaces the file's content with `text`. Returns 0, or the errno of what failed. */
int write_file(const char *path, const char *text) {
  FILE *file = fopen(path, "w");
  if (file == NULL) return errno;
  int failure = fputs(text, file) == EOF ? errno : 0;
  return fclose(file) == EOF ? errno : failure;
}

/* Writes through a null pointer, to show that only this call suffers. */
void crash(void) {
  volatile int *volatile nowhere = NULL;
  *nowhere = 1;
}
