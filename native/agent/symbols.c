/* Keeps Node's own symbols out of users' libraries.
 *
 * The node executable exports its private zlib, OpenSSL, libuv and more, and an executable's symbols
 * normally win over every library's. So users' libraries are opened with RTLD_DEEPBIND, which makes them
 * bind to their own dependencies first, as they would in a plain C host. The price: a variable that the
 * linker copied into the executable (environ, std::cout) is then found at its abandoned first home.
 * This file fills those homes in again. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <time.h>

static void restore_variable(const char *library_name, const char *name) {
  void *library = dlopen(library_name, RTLD_LAZY | RTLD_NOLOAD);
  if (library == NULL) return;
  void *original = dlsym(library, name), *live = dlsym(RTLD_DEFAULT, name);
  Dl_info place;
  const ElfW(Sym) *symbol;
  if (original != NULL && live != NULL && original != live &&
      dladdr1(original, &place, (void **)&symbol, RTLD_DL_SYMENT) && symbol != NULL) {
    memcpy(original, live, symbol->st_size);
  }
  dlclose(library);
}

void extgate_restore_copied_variables(void) {
  tzset();
  static const char *const in_libc[] = {"environ", "tzname", "timezone", "daylight", "program_invocation_name",
                                        "program_invocation_short_name", "__libc_single_threaded"};
  static const char *const in_libstdcxx[] = {"_ZSt3cin", "_ZSt4cout", "_ZSt4cerr", "_ZSt4clog"};
  for (size_t i = 0; i < sizeof in_libc / sizeof *in_libc; i++) restore_variable("libc.so.6", in_libc[i]);
  for (size_t i = 0; i < sizeof in_libstdcxx / sizeof *in_libstdcxx; i++) {
    restore_variable("libstdc++.so.6", in_libstdcxx[i]);
  }
}
