/* The LOB functions against a hook that holds one LOB in memory: memory safety, and the count of round trips. */
#include <stdlib.h>

#include "../../../native/oci/agent/agent.h"
#include "../../../native/oci/lobs/lob.h"

static ub1 content[1 << 18];
static size_t content_bytes, width, questions;

static void give(const void *data, size_t size) { extgate_take_answer(data, size); }

static void give_head(ub1 tag, ub4 count) { give(&tag, 1), give(&count, sizeof count); }

static void give_name(const char *name) { give_head(TAG_TEXT, (ub4)strlen(name)), give(name, strlen(name)); }

static void serve(const void *payload, size_t size) {
  (void)size;
  struct datum map = {TAG_MAP, 0, (const ub1 *)payload + 5, ((const ub1 *)payload)[1]}, data = member(map, "data");
  size_t start = least((size_t)member(map, "at").integer * width, content_bytes);
  questions++;
  if (data.tag == TAG_BYTES) {
    memcpy(content + start, data.data, data.size);
    content_bytes = start + data.size;
  }
  size_t count = least((size_t)member(map, "amount").integer * width, content_bytes - start);
  give_head(TAG_MAP, 1), give_name("value"), give_head(TAG_MAP, 2);
  give_name("data"), give_head(TAG_BYTES, (ub4)count), give(content + start, count);
  give_name("length"), give(&(ub1){TAG_INTEGER}, 1), give(&(sb8){(sb8)(content_bytes / width)}, 8);
}

/* Whether 5000 small writes and then reads give back the same, in a few round trips. */
bool copies_in_few_trips(OCIError *error, enum lob_kind kind) {
  static const char WORD[] = "a\xc3\xa9\xf0\x9f\x98\x80";
  OCILobLocator lob = {{&lob, OCI_DTYPE_LOB, 0}, 1, kind};
  ub4 step = kind == LOB_BLOB ? 7 : 4;
  char *buffer = malloc(7);
  bool is_same = true;
  width = unit_bytes(&lob), content_bytes = questions = 0;
  extgate_set_hook(serve);
  for (ub4 at = 1; at <= 5000 * step; at += step) {
    is_same &= OCILobWrite(NULL, error, &lob, &(ub4){7}, at, memcpy(buffer, WORD, 7), 7, OCI_ONE_PIECE, 0, 0, 0, 1) == 0;
  }
  for (ub4 at = 1; at <= 5000 * step; at += step) {
    ub4 amount = step;
    is_same &= OCILobRead(NULL, error, &lob, &amount, at, memset(buffer, 0, 7), 7, 0, 0, 0, 1) == 0;
    is_same &= amount == 7 && memcmp(buffer, WORD, 7) == 0;
  }
  if (kind != LOB_BLOB) {
    /* Unit 4 is the second half of the pair. */
    sb4 code = 0;
    OCILobRead(NULL, error, &lob, &(ub4){1}, 4, buffer, 7, 0, 0, 0, 1);
    OCIErrorGet(error, 1, NULL, &code, (OraText *)buffer, 7, OCI_HTYPE_ERROR);
    is_same &= code == 22831;
  }
  free(buffer);
  extgate_end_call();
  return is_same && questions <= 5;
}
