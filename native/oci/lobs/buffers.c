/* Reading ahead and holding writes back, so that small sequential transfers share a round trip.
 * Invariant: a write is held back only if it continues one that the daemon accepted, and is sent before anything
 * that could tell. If it then fails, the whole call does, so no routine's write is silently lost. */
#include <stdlib.h>

#include "lob.h"

enum { WINDOWS = 4, FIRST_READ = 8 << 10, FRAME_BYTES = 1 << 20 };

static struct window {
  ub8 handle, start, length;
  size_t units;
  ub1 *data;
} windows[WINDOWS];

/* The sequence of writes under way. `size` bytes for `start` are not sent yet. */
static struct {
  OCILobLocator lob;
  ub8 start, next;
  size_t size;
  _Alignas(ub2) ub1 data[FRAME_BYTES];
} held;

static void drop_windows(void) {
  for (size_t index = 0; index < WINDOWS; index++) windows[index].handle = 0;
}

void drop_buffers(void) {
  drop_windows();
  held.lob.handle = held.size = 0;
}

/* For a write that the routine believes done, or that is partly done. */
static sword fail_call(OCIError *error) {
  held.lob.handle = 0;
  ociepmsg(extgate_context(), error->code > 32767 ? 29400 : error->code, (const oratext *)error->message, 0);
  return OCI_ERROR;
}

static sword send_units(OCIError *error, const OCILobLocator *lob, ub8 start, const void *data, size_t size) {
  if (start == AT_END) return ask(error, "lob.write", FIELDS(INTEGER("lob", lob->handle), BYTES("data", data, size)), NULL);
  return ask(error, "lob.write", FIELDS(INTEGER("lob", lob->handle), INTEGER("at", start), BYTES("data", data, size)), NULL);
}

sword flush_writes(OCIError *error) {
  size_t size = held.size;
  held.size = 0;
  if (size > 0 && send_units(error, &held.lob, held.start, held.data, size) != OCI_SUCCESS) return fail_call(error);
  return OCI_SUCCESS;
}

sword ask_in_order(OCIError *error, bool changes, const char *op, const struct field *fields, struct datum *value) {
  TRY(check_caller(error));
  TRY(flush_writes(error));
  if (changes) drop_buffers();
  return ask(error, op, fields, value);
}

sword store_units(OCIError *error, const OCILobLocator *lob, ub8 start, const void *data, size_t units) {
  size_t width = unit_bytes(lob), size = units * width;
  struct window *window = &windows[lob->handle % WINDOWS];
  if (window->handle == lob->handle) window->handle = 0;
  bool continues = held.lob.handle == lob->handle && held.next == start;
  if (!continues || size > FRAME_BYTES - held.size) TRY(flush_writes(error));
  if (continues && size <= FRAME_BYTES) {
    if (held.size == 0) held.start = start;
    memcpy(held.data + held.size, data, size);
    held.size += size;
  } else {
    held.lob.handle = 0;
    for (size_t sent = 0, part; sent < size; sent += part) {
      const ub1 *from = (const ub1 *)data + sent;
      part = least(size - sent, FRAME_BYTES);
      if (is_text(lob) && is_high_surrogate(((const ub2 *)from)[part / 2 - 1])) part -= 2;
      if (send_units(error, lob, start == AT_END ? AT_END : start + sent / width, from, part) == OCI_SUCCESS) continue;
      return sent == 0 ? OCI_ERROR : fail_call(error);
    }
    if (size == 0) return OCI_SUCCESS;
    held.lob = *lob;
  }
  held.next = start == AT_END ? AT_END : start + units;
  return OCI_SUCCESS;
}

static sword fill(OCIError *error, const OCILobLocator *lob, ub8 start, ub8 wanted, struct window *window) {
  if (held.lob.handle == lob->handle) TRY(flush_writes(error));
  if (window->data == NULL && (window->data = malloc(FRAME_BYTES)) == NULL) {
    return fail(error, 21501, "cannot allocate a buffer to read the LOB");
  }
  size_t width = unit_bytes(lob);
  bool is_sequential = window->handle == lob->handle && start == window->start + window->units;
  ub8 ahead = is_sequential ? 4 * window->units : FIRST_READ;
  ub8 amount = least(wanted > ahead ? wanted : ahead, FRAME_BYTES / width);
  struct datum read;
  TRY(ask(error, "lob.read", FIELDS(INTEGER("lob", lob->handle), INTEGER("at", start), INTEGER("amount", amount)), &read));
  struct datum data = member(read, "data");
  size_t units = least(data.size / width, amount);
  memcpy(window->data, data.data, units * width);
  if (is_text(lob) && units > 1 && is_high_surrogate(((ub2 *)window->data)[units - 1])) units--;
  *window = (struct window){lob->handle, start, (ub8)member(read, "length").integer, units, window->data};
  return OCI_SUCCESS;
}

sword look_at(OCIError *error, const OCILobLocator *lob, ub8 start, ub8 wanted, struct run *out) {
  struct window *window = &windows[lob->handle % WINDOWS];
  if (window->handle != lob->handle || start < window->start || start - window->start >= window->units) {
    TRY(fill(error, lob, start, wanted, window));
  }
  size_t skipped = start - window->start;
  *out = (struct run){window->data + skipped * unit_bytes(lob), window->units - skipped, window->length};
  return OCI_SUCCESS;
}
