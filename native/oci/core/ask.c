/* Questions to the daemon. Invariant: only the thread that the routine was called in reaches the hook. */
#include "ask.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

/* Stands for the daemon's own codes, which have no Oracle number. */
enum { OTHER_ERROR = 29400 };

static extgate_hook hook;
static pthread_t calling_thread;
static pid_t calling_process;
static struct buffer question, answer;

static bool make_room(struct buffer *buffer, size_t size) {
  if (size <= buffer->capacity - buffer->size) return true;
  size_t capacity = buffer->size + size + buffer->size / 2 + 256;
  ub1 *grown = realloc(buffer->data, capacity);
  if (grown == NULL) {
    buffer->is_short = true;
    return false;
  }
  buffer->data = grown;
  buffer->capacity = capacity;
  return true;
}

void put(struct buffer *buffer, const void *data, size_t size) {
  if (!make_room(buffer, size)) return;
  if (size > 0) memcpy(buffer->data + buffer->size, data, size);
  buffer->size += size;
}

void extgate_set_hook(extgate_hook given) {
  hook = given;
  calling_thread = pthread_self();
  calling_process = getpid();
}

void extgate_take_answer(const void *payload, size_t size) { put(&answer, payload, size); }

bool is_calling_thread(void) {
  return hook != NULL && pthread_equal(pthread_self(), calling_thread) && getpid() == calling_process;
}

sword check_caller(OCIError *error) {
  if (!has_type(error, OCI_HTYPE_ERROR)) return OCI_INVALID_HANDLE;
  if (is_calling_thread()) return OCI_SUCCESS;
  return fail(error, 28578, "a callback came from another thread or process; make it in the routine's own thread");
}

void put_datum(struct buffer *buffer, struct datum value) {
  size_t size = value.tag == TAG_TEXT || value.tag == TAG_BYTES ? value.size : 0;
  if (!make_room(buffer, 1 + sizeof value.integer + size)) return;
  ub1 *at = buffer->data + buffer->size;
  *at++ = (ub1)value.tag;
  if (value.tag >= TAG_TEXT) {
    memcpy(at, &value.size, sizeof(ub4));
    if (size > 0) memcpy(at + sizeof(ub4), value.data, size);
    at += sizeof(ub4) + size;
  } else if (value.tag >= TAG_INTEGER) {
    memcpy(at, &value.integer, sizeof value.integer);
    at += sizeof value.integer;
  }
  buffer->size = (size_t)(at - buffer->data);
}

static void put_text(const char *words) { put_datum(&question, text_datum(words, strlen(words))); }

struct datum take_head(const ub1 **at) {
  struct datum value = {.tag = *(*at)++};
  value.integer = value.tag == TAG_TRUE;
  if (value.tag == TAG_INTEGER || value.tag == TAG_REAL) {
    memcpy(&value.integer, *at, sizeof value.integer);
    *at += sizeof value.integer;
  }
  if (value.tag < TAG_TEXT) return value;
  memcpy(&value.size, *at, sizeof(ub4));
  value.data = *at += sizeof(ub4);
  if (value.tag <= TAG_BYTES) *at += value.size;
  return value;
}

struct datum datum_in(const struct buffer *buffer) { return take_head(&(const ub1 *){buffer->data}); }

void skip_datum(const ub1 **at) {
  const ub1 *next = *at;
  for (size_t left = 1; left > 0; left--) {
    enum tag tag = *next++;
    ub4 size;
    if (tag < TAG_TEXT) {
      next += tag < TAG_INTEGER ? 0 : sizeof(sb8);
      continue;
    }
    memcpy(&size, next, sizeof size);
    next += sizeof size;
    if (tag < TAG_LIST) next += size;
    else left += tag == TAG_MAP ? 2 * (size_t)size : size;
  }
  *at = next;
}

struct datum take_datum(const ub1 **at) {
  struct datum value = take_head(&(const ub1 *){*at});
  skip_datum(at);
  return value;
}

size_t members_bytes(struct datum value) {
  const ub1 *at = (const ub1 *)value.data - 1 - sizeof(ub4);
  skip_datum(&at);
  return (size_t)(at - (const ub1 *)value.data);
}

struct datum member(struct datum map, const char *name) {
  const ub1 *at = map.data;
  for (size_t left = map.tag == TAG_MAP ? map.size : 0; left > 0; left--) {
    if (spells(take_head(&at), name)) return take_head(&at);
    if (left > 1) skip_datum(&at);
  }
  return (struct datum){TAG_NULL, 0, "", 0};
}

static sword report(OCIError *error, struct datum fault) {
  struct datum code = member(fault, "code"), reason = member(fault, "reason"), remedy = member(fault, "remedy");
  char name[16] = "";
  memcpy(name, code.data, least(code.size, sizeof name - 1));
  bool is_oracle = strncmp(name, "ORA-", 4) == 0;
  return fail(error, is_oracle ? atoi(name + 4) : OTHER_ERROR, "%s%s%.*s. %.*s", is_oracle ? "" : name,
              is_oracle ? "" : ": ", (int)reason.size, (const char *)reason.data, (int)remedy.size,
              (const char *)remedy.data);
}

sword ask(OCIError *error, const char *op, const struct field *fields, struct datum *value) {
  TRY(check_caller(error));
  size_t count = 0;
  while (fields[count].name != NULL) count++;
  question.size = answer.size = 0;
  question.is_short = answer.is_short = false;
  put_datum(&question, (struct datum){TAG_MAP, 0, NULL, count + 1});
  put_text("op");
  put_text(op);
  for (; fields->name != NULL; fields++) {
    put_text(fields->name);
    put_datum(&question, fields->value);
    if (fields->value.tag >= TAG_LIST) put(&question, fields->value.data, members_bytes(fields->value));
  }
  extgate_call.is_pending = 1;
  if (!question.is_short) hook(question.data, question.size);
  if (question.is_short || answer.is_short) return fail(error, 21501, "cannot allocate memory for a callback");
  if (answer.size == 0) return fail(error, 28579, "the daemon did not answer a callback");
  const ub1 *at = answer.data;
  struct datum map = take_head(&at), fault = member(map, "error");
  if (fault.tag == TAG_MAP) return report(error, fault);
  if (value != NULL) *value = member(map, "value");
  return OCI_SUCCESS;
}
