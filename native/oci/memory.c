/* Memory and context values, by duration. Invariant: every block is on one list, and ending a call walks
 * only the blocks that end with it. A call is a statement of its own. */
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "shim.h"

enum { BLOCK_MARK = 0x6f636931 };

struct block {
  LIST_ENTRY(block) link;
  size_t size;
  ub4 mark;
  OCIDuration duration;
  _Alignas(max_align_t) char data[];
};
struct entry {
  LIST_ENTRY(entry) link;
  void *value;
  OCIDuration duration;
  ub1 length, key[];
};

static LIST_HEAD(blocks, block) brief_blocks, lasting_blocks;
static LIST_HEAD(, entry) entries;
/* For each duration that the routine has begun, the standard one that bounds it; otherwise 0. */
static ub1 bounds[UB2MAXVAL + 1];
static ub4 highest_begun;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

bool is_brief(OCIDuration duration) {
  if (duration >= FIRST_USER_DURATION) duration = bounds[duration];
  return duration == OCI_DURATION_CALL || duration == OCI_DURATION_CALLOUT || duration == OCI_DURATION_STATEMENT;
}

sword check_duration(OCIError *error, OCIDuration duration) {
  bool is_standard = duration == OCI_DURATION_PROCESS || duration == OCI_DURATION_DEFAULT ||
                     (duration >= OCI_DURATION_SESSION && duration <= OCI_DURATION_CALLOUT);
  return is_standard || bounds[duration] ? OCI_SUCCESS : fail(error, 21560, "%u is not a duration", duration);
}

static struct block *block_of(const void *memory) { return (struct block *)memory - 1; }

OCIDuration duration_of(const void *memory) { return block_of(memory)->duration; }

void *allocate(OCIDuration duration, size_t size) {
  struct block *block = size > PTRDIFF_MAX - sizeof *block ? NULL : calloc(1, sizeof *block + size);
  if (block == NULL) return NULL;
  *block = (struct block){.size = size, .mark = BLOCK_MARK, .duration = duration};
  struct blocks *list = is_brief(duration) ? &brief_blocks : &lasting_blocks;
  pthread_mutex_lock(&lock);
  LIST_INSERT_HEAD(list, block, link);
  extgate_call.is_pending = 1;
  pthread_mutex_unlock(&lock);
  return block->data;
}

void *allocate_value(OCIDuration duration, ub4 type, size_t size) {
  struct header *value = allocate(duration, size);
  if (value != NULL) *value = (struct header){value, type, 1};
  return value;
}

static void drop(struct block *block) {
  LIST_REMOVE(block, link);
  *(volatile ub4 *)&block->mark = 0;
  free(block);
}

void release(void *memory) {
  pthread_mutex_lock(&lock);
  drop(block_of(memory));
  pthread_mutex_unlock(&lock);
}

/* Ends `duration`, or with 0 every one that lasts a call. */
static void end_duration(OCIDuration duration) {
  pthread_mutex_lock(&lock);
  struct blocks *list = duration == 0 || is_brief(duration) ? &brief_blocks : &lasting_blocks;
  for (struct block *block = LIST_FIRST(list), *next; block != NULL; block = next) {
    next = LIST_NEXT(block, link);
    if (duration == 0 || block->duration == duration) drop(block);
  }
  for (struct entry *entry = LIST_FIRST(&entries), *next; entry != NULL; entry = next) {
    next = LIST_NEXT(entry, link);
    if (duration == 0 ? !is_brief(entry->duration) : entry->duration != duration) continue;
    LIST_REMOVE(entry, link);
    free(entry);
  }
  pthread_mutex_unlock(&lock);
}

void end_call_durations(void) {
  end_duration(0);
  for (ub4 duration = FIRST_USER_DURATION; duration <= highest_begun; duration++) {
    if (is_brief((OCIDuration)duration)) bounds[duration] = 0;
  }
}

sword OCIDurationBegin(OCIEnv *env, OCIError *error, const OCISvcCtx *svc, OCIDuration parent, OCIDuration *out) {
  (void)env, (void)svc;
  REQUIRE(error, out);
  TRY(check_duration(error, parent));
  pthread_mutex_lock(&lock);
  ub4 duration = FIRST_USER_DURATION;
  while (duration <= UB2MAXVAL && bounds[duration]) duration++;
  if (duration <= UB2MAXVAL) {
    bounds[duration] = is_brief(parent) ? OCI_DURATION_CALL : OCI_DURATION_SESSION;
    if (duration > highest_begun) highest_begun = duration;
    extgate_call.is_pending = 1;
    *out = (OCIDuration)duration;
  }
  pthread_mutex_unlock(&lock);
  return duration <= UB2MAXVAL ? OCI_SUCCESS : fail(error, 21501, "too many durations are open");
}

sword OCIDurationEnd(OCIEnv *env, OCIError *error, const OCISvcCtx *svc, OCIDuration duration) {
  (void)env, (void)svc;
  REQUIRE(error, bounds[duration]);
  TRY(end_lob_duration(error, duration));
  end_duration(duration);
  bounds[duration] = 0;
  return OCI_SUCCESS;
}

sword OCIMemoryAlloc(void *handle, OCIError *error, void **out, OCIDuration duration, ub4 size, ub4 flags) {
  (void)handle, (void)flags;
  REQUIRE(error, out);
  TRY(check_duration(error, duration));
  *out = allocate(duration, size);
  return *out != NULL ? OCI_SUCCESS : fail(error, 21501, "cannot allocate %u bytes", size);
}

sword OCIMemoryResize(void *handle, OCIError *error, void **memory, ub4 size, ub4 flags) {
  REQUIRE(error, memory && *memory && block_of(*memory)->mark == BLOCK_MARK);
  struct block *old = block_of(*memory);
  void *resized;
  TRY(OCIMemoryAlloc(handle, error, &resized, old->duration, size, flags));
  memcpy(resized, old->data, size < old->size ? size : old->size);
  release(old->data);
  *memory = resized;
  return OCI_SUCCESS;
}

sword OCIMemoryFree(void *handle, OCIError *error, void *memory) {
  (void)handle;
  REQUIRE(error, memory && block_of(memory)->mark == BLOCK_MARK);
  release(memory);
  return OCI_SUCCESS;
}

/* The caller holds the lock. */
static struct entry *find_entry(const ub1 *key, ub1 length) {
  struct entry *entry;
  LIST_FOREACH(entry, &entries, link) {
    if (entry->length == length && memcmp(entry->key, key, length) == 0) break;
  }
  return entry;
}

/* Puts `fresh`, which may be null, in the place of the key's entry, and says whether there was one. */
static bool replace_entry(const ub1 *key, ub1 length, struct entry *fresh) {
  pthread_mutex_lock(&lock);
  struct entry *old = find_entry(key, length);
  bool was_there = old != NULL;
  if (was_there) LIST_REMOVE(old, link);
  free(old);
  if (fresh != NULL) LIST_INSERT_HEAD(&entries, fresh, link);
  extgate_call.is_pending = 1;
  pthread_mutex_unlock(&lock);
  return was_there;
}

sword OCIContextSetValue(void *handle, OCIError *error, OCIDuration duration, ub1 *key, ub1 length, void *value) {
  REQUIRE(error, handle && key);
  TRY(check_duration(error, duration));
  struct entry *entry = malloc(sizeof *entry + length);
  if (entry == NULL) return fail(error, 21501, "cannot allocate a context value");
  *entry = (struct entry){.value = value, .duration = duration, .length = length};
  memcpy(entry->key, key, length);
  replace_entry(key, length, entry);
  return OCI_SUCCESS;
}

sword OCIContextGetValue(void *handle, OCIError *error, ub1 *key, ub1 length, void **value) {
  REQUIRE(error, handle && key && value);
  pthread_mutex_lock(&lock);
  struct entry *entry = find_entry(key, length);
  *value = entry == NULL ? NULL : entry->value;
  pthread_mutex_unlock(&lock);
  return OCI_SUCCESS;
}

sword OCIContextClearValue(void *handle, OCIError *error, ub1 *key, ub1 length) {
  REQUIRE(error, handle && key);
  return replace_entry(key, length, NULL) ? OCI_SUCCESS : fail(error, 21560, "no context value has that key");
}

sword OCIContextGenerateKey(void *handle, OCIError *error, ub4 *key) {
  static _Atomic ub4 last_key;
  REQUIRE(error, handle && key);
  *key = ++last_key;
  return OCI_SUCCESS;
}
