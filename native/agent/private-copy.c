/* Makes a loaded library independent of its file.
 *
 * The loader maps the file, so `cp` over it would change the running code and reset the globals. Each mapping is
 * therefore replaced by a copy at the same address. The loader still opened the real path, so $ORIGIN and dladdr hold.
 * Invariant: the copy is made after relocation and before any constructor, when no thread can be using the pages. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static char *library;
static size_t known_objects;
static FILE *report;

static void give_up(const char *path, const char *why) {
  fprintf(stderr, "cannot load %s: %s\n", path, why);
  _exit(1);
}

/* Package managers replace files by renaming, which harms no mapping, and such libraries are best shared. */
static bool belongs_to_system(const char *path) {
  const char *name = strrchr(path, '/');
  if (*path != '/' || strncmp(path, "/proc/", 6) == 0) return true;
  bool is_beside = strrchr(library, '/') - library == name - path && strncmp(path, library, (size_t)(name - path)) == 0;
  if (is_beside) return false;
  if (strncmp(path, "/usr/", 5) == 0) path += 4;
  return strncmp(path, "/lib/", 5) == 0 || strncmp(path, "/lib64/", 7) == 0;
}

static bool replace_by_copy(char *start, size_t size, const char *modes) {
  char *copy = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (copy == MAP_FAILED) return false;
  memcpy(copy, start, size);
  __builtin___clear_cache(copy, copy + size);
  int protection = PROT_READ | (modes[1] == 'w' ? PROT_WRITE : 0) | (modes[2] == 'x' ? PROT_EXEC : 0);
  return mprotect(copy, size, protection) == 0 &&
         mremap(copy, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, start) == start;
}

/* `maps` is the text of /proc/self/maps. A segment can be several mappings, as RELRO makes a part of it read-only. */
static bool copy_segment(unsigned long from, unsigned long to, const char *maps) {
  from &= -(unsigned long)getpagesize();
  to = (to + getpagesize() - 1) & -(unsigned long)getpagesize();
  for (const char *line = maps; *line != '\0'; line = strchr(line, '\n') + 1) {
    char *rest;
    unsigned long start = strtoul(line, &rest, 16), end = strtoul(rest + 1, &rest, 16);
    if (start < from) start = from;
    if (end > to) end = to;
    if (start < end && rest[1] == 'r' && !replace_by_copy((char *)start, end - start, rest + 1)) return false;
  }
  return true;
}

static bool is_same_time(struct timespec a, struct timespec b) {
  return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

static void copy_object(const struct dl_phdr_info *object, const char *maps) {
  const char *path = object->dlpi_name, *changed = "it changed while it was being loaded; call again";
  struct stat before, after;
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0 || fstat(fd, &before) != 0) give_up(path, changed);
  /* The loader knows objects by inode too, so the inode must not be freed and given to another library. */
  mmap(NULL, 1, PROT_NONE, MAP_PRIVATE, fd, 0);
  for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
    if (segment->p_type != PT_LOAD || segment->p_filesz == 0) continue;
    if (segment->p_offset + segment->p_filesz > (size_t)before.st_size) give_up(path, "the file is incomplete");
    unsigned long start = object->dlpi_addr + segment->p_vaddr;
    if (!copy_segment(start, start + segment->p_filesz, maps)) give_up(path, "there is no memory for a copy of it");
  }
  if (fstat(fd, &after) != 0 || !is_same_time(before.st_mtim, after.st_mtim)) give_up(path, changed);
  close(fd);
  fprintf(report, "%s\n", path);
}

struct walk {
  size_t count;
  const char *maps;
};

/* Objects are visited in the order in which they were loaded. */
static int visit(struct dl_phdr_info *object, size_t size, void *data) {
  (void)size;
  struct walk *walk = data;
  if (walk->count++ >= known_objects && walk->maps != NULL && !belongs_to_system(object->dlpi_name))
    copy_object(object, walk->maps);
  return 0;
}

static char *copied;
static size_t copied_size;

/* Call just before `path` is loaded. */
void extgate_expect_library(const char *path) {
  free(library);
  library = strdup(path);
  struct walk walk = {0};
  dl_iterate_phdr(visit, &walk);
  known_objects = walk.count;
}

/* To be run by the loader, before all other constructors. Copies what has been loaded since it was expected. */
void extgate_copy_new_objects(void) {
  char *maps = NULL;
  size_t size = 0;
  FILE *file = fopen("/proc/self/maps", "re");
  free(copied);
  report = open_memstream(&copied, &copied_size);
  if (file == NULL || report == NULL || getdelim(&maps, &size, '\0', file) <= 0)
    give_up(library, "cannot read /proc/self/maps");
  fclose(file);
  dl_iterate_phdr(visit, &(struct walk){0, maps});
  fclose(report);
  free(maps);
}

/* The paths of the objects that were last copied, a line each. */
const char *extgate_copied_objects(void) { return copied; }
