/* Gives users' libraries the system's variables as a program of their own would have them.
 *
 * The node executable exports its private zlib, OpenSSL, libuv and more, and an executable's symbols
 * normally win over every library's. So users' libraries are opened with RTLD_DEEPBIND, which makes them
 * bind to their own dependencies first. But a variable that the linker copied into the executable (environ,
 * timezone, stdout, std::cout) would then be found in libc, which itself uses only the copy.
 * Invariant: after `extgate_redirect_copied_variables`, every lookup of such a variable finds the copy. */
#define _GNU_SOURCE
#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __aarch64__
enum { COPY_RELOCATION = R_AARCH64_COPY };
#else
enum { COPY_RELOCATION = R_X86_64_COPY };
#endif
enum { MOST_COPIES = 512 };

struct copies {
  bool are_listed;
  size_t count;
  struct copy {
    const char *name;
    ElfW(Addr) address;
    size_t size;
  } list[MOST_COPIES];
};

/* The value of an entry in the object's dynamic section, or 0. */
static ElfW(Addr) dynamic_value(const struct dl_phdr_info *object, ElfW(Sxword) tag) {
  for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
    if (segment->p_type != PT_DYNAMIC) continue;
    for (const ElfW(Dyn) *entry = (void *)(object->dlpi_addr + segment->p_vaddr); entry->d_tag != DT_NULL; entry++)
      if (entry->d_tag == tag) return entry->d_un.d_ptr;
  }
  return 0;
}

/* The loader makes these addresses absolute only where the dynamic section is writable. */
static void *dynamic_table(const struct dl_phdr_info *object, ElfW(Sxword) tag) {
  ElfW(Addr) value = dynamic_value(object, tag);
  return (void *)(value != 0 && value < object->dlpi_addr ? value + object->dlpi_addr : value);
}

/* Only the hash tables say how many symbols there are. */
static size_t symbol_count(const struct dl_phdr_info *object) {
  const uint32_t *hash = dynamic_table(object, DT_HASH);
  if (hash != NULL) return hash[1];
  if ((hash = dynamic_table(object, DT_GNU_HASH)) == NULL) return 0;
  uint32_t bucket_count = hash[0], first_hashed = hash[1], last = 0;
  const uint32_t *buckets = hash + 4 + hash[2] * (sizeof(ElfW(Addr)) / sizeof *hash), *chains = buckets + bucket_count;
  for (uint32_t at = 0; at < bucket_count; at++)
    if (buckets[at] > last) last = buckets[at];
  if (last < first_hashed) return first_hashed;
  while ((chains[last - first_hashed] & 1) == 0) last++;
  return last + 1;
}

static void list_copies(const struct dl_phdr_info *program, struct copies *copies) {
  const ElfW(Sym) *symbols = dynamic_table(program, DT_SYMTAB);
  const char *names = dynamic_table(program, DT_STRTAB);
  const ElfW(Rela) *relocations = dynamic_table(program, DT_RELA);
  size_t count = dynamic_value(program, DT_RELASZ) / sizeof *relocations;
  for (size_t at = 0; at < count && copies->count < MOST_COPIES; at++) {
    if (ELF64_R_TYPE(relocations[at].r_info) != COPY_RELOCATION) continue;
    const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(relocations[at].r_info)];
    copies->list[copies->count++] =
        (struct copy){names + symbol->st_name, program->dlpi_addr + relocations[at].r_offset, symbol->st_size};
  }
  copies->are_listed = true;
}

static int protection_at(const struct dl_phdr_info *object, ElfW(Addr) address) {
  for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++)
    if (segment->p_type == PT_LOAD && address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
      return PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0) | (segment->p_flags & PF_X ? PROT_EXEC : 0);
  return PROT_READ;
}

static void redirect(const struct dl_phdr_info *library, ElfW(Sym) *symbol, ElfW(Addr) to) {
  ElfW(Addr) field = (ElfW(Addr))&symbol->st_value, value = to - library->dlpi_addr;
  void *page = (void *)(field & -(ElfW(Addr))getpagesize());
  int protection = protection_at(library, field);
  if (mprotect(page, 1, protection | PROT_WRITE) != 0) {
    fprintf(stderr, "cannot change the symbols of %s (%m): environ and the like may be wrong\n", library->dlpi_name);
    return;
  }
  symbol->st_value = value;
  mprotect(page, 1, protection);
}

static void redirect_library(const struct dl_phdr_info *library, const struct copies *copies) {
  ElfW(Sym) *symbols = dynamic_table(library, DT_SYMTAB), *end = symbols + symbol_count(library);
  const char *names = dynamic_table(library, DT_STRTAB);
  for (const ElfW(Sym) *symbol = symbols; symbol < end; symbol++) {
    if (symbol->st_shndx == SHN_UNDEF || ELF64_ST_TYPE(symbol->st_info) != STT_OBJECT) continue;
    for (const struct copy *copy = copies->list; copy < copies->list + copies->count; copy++) {
      ElfW(Addr) original = symbol->st_value;
      if (copy->size != symbol->st_size || library->dlpi_addr + original == copy->address) continue;
      if (strcmp(copy->name, names + symbol->st_name) != 0) continue;
      /* environ is also _environ and __environ. */
      for (ElfW(Sym) *alias = symbols; alias < end; alias++)
        if (alias->st_value == original && ELF64_ST_TYPE(alias->st_info) == STT_OBJECT)
          redirect(library, alias, copy->address);
    }
  }
}

/* The executable is visited first. */
static int visit(struct dl_phdr_info *object, size_t size, void *copies) {
  (void)size;
  if (((struct copies *)copies)->are_listed) redirect_library(object, copies);
  else list_copies(object, copies);
  return 0;
}

void extgate_redirect_copied_variables(void) {
  struct copies copies = {0};
  dl_iterate_phdr(visit, &copies);
}
