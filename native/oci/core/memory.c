/* Memory, by duration. Invariant: every block is on one list, and ending a call walks
 * only the blocks that end with it. A statement is a scan, or else one call. */
#include <pthread.h>
#include <search.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "memory.h"

enum { BLOCK_MARK = 0x6f636931 };

struct block {
  LIST_ENTRY(block) link;
  size_t size;
  ub4 mark;
  OCIDuration duration;
  bool is_published;
  _Alignas(max_align_t) char data[];
};
enum span { SPAN_CALL = 1, SPAN_STATEMENT, SPAN_LASTING };

static LIST_HEAD(, block) blocks[SPAN_LASTING + 1];
/* A search tree of keys. */
static void *published;
/* For each duration that the routine has begun, the span that bounds it; otherwise 0. */
static ub1 bounds[UB2MAXVAL + 1];
static ub4 highest_begun;
bool is_in_scan;
ub8 statements_ended;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static enum span span_of(OCIDuration duration) {
  if (duration >= FIRST_USER_DURATION && bounds[duration]) return bounds[duration];
  if (duration == OCI_DURATION_CALL || duration == OCI_DURATION_CALLOUT) return SPAN_CALL;
  return duration == OCI_DURATION_STATEMENT ? SPAN_STATEMENT : SPAN_LASTING;
}

bool is_brief(OCIDuration duration) { return span_of(duration) != SPAN_LASTING; }

sword check_duration(OCIError *error, OCIDuration duration) {
  bool is_standard = duration == OCI_DURATION_PROCESS || duration == OCI_DURATION_DEFAULT ||
                     (duration >= OCI_DURATION_SESSION && duration <= OCI_DURATION_CALLOUT);
  return is_standard || bounds[duration] ? OCI_SUCCESS : fail(error, 21560, "%u is not a duration", duration);
}

static struct block *block_of(const void *memory) { return (struct block *)memory - 1; }

OCIDuration duration_of(const void *memory) { return block_of(memory)->duration; }

size_t size_of(const void *memory) { return block_of(memory)->size; }

bool is_block(const void *memory) { return memory != NULL && block_of(memory)->mark == BLOCK_MARK; }

void *allocate(OCIDuration duration, size_t size) {
  struct block *block = size > PTRDIFF_MAX - sizeof *block ? NULL : calloc(1, sizeof *block + size);
  if (block == NULL) return NULL;
  *block = (struct block){.size = size, .mark = BLOCK_MARK, .duration = duration};
  pthread_mutex_lock(&lock);
  LIST_INSERT_HEAD(&blocks[span_of(duration)], block, link);
  extgate_call.is_pending = 1;
  pthread_mutex_unlock(&lock);
  return block->data;
}

void *allocate_value(OCIDuration duration, ub4 type, size_t size) {
  struct header *value = allocate(duration, size);
  if (value != NULL) *value = (struct header){value, type, 1};
  return value;
}

static int compare_keys(const void *left, const void *right) {
  const struct key *a = left, *b = right;
  if (a->space != b->space) return ORDER(a->space, b->space);
  if (a->number != b->number) return ORDER(a->number, b->number);
  return a->bytes == NULL ? 0 : memcmp(a->bytes, b->bytes, a->number);
}

static void drop(struct block *block) {
  if (block->is_published) tdelete(block->data, &published, compare_keys);
  LIST_REMOVE(block, link);
  *(volatile ub4 *)&block->mark = 0;
  free(block);
}

void release(void *memory) {
  pthread_mutex_lock(&lock);
  drop(block_of(memory));
  pthread_mutex_unlock(&lock);
}

void release_value(void *value, ub4 type) {
  if (has_type(value, type) && ((struct header *)value)->is_allocated) release(value);
}

bool publish(struct key *key) {
  pthread_mutex_lock(&lock);
  struct key **found = tsearch(key, &published, compare_keys);
  if (found != NULL && *found != key) {
    struct block *old = block_of(*found);
    old->is_published = false;
    *found = key;
    drop(old);
  }
  block_of(key)->is_published = found != NULL;
  pthread_mutex_unlock(&lock);
  return found != NULL;
}

void *look_up(struct key key) {
  pthread_mutex_lock(&lock);
  void **found = tfind(&key, &published, compare_keys), *memory = found == NULL ? NULL : *found;
  pthread_mutex_unlock(&lock);
  return memory;
}

/* Frees the blocks of `span` that have `duration`, or with 0 all of them. */
static void drop_blocks(enum span span, OCIDuration duration) {
  pthread_mutex_lock(&lock);
  for (struct block *block = LIST_FIRST(&blocks[span]), *next; block != NULL; block = next) {
    next = LIST_NEXT(block, link);
    if (duration == 0 || block->duration == duration) drop(block);
  }
  pthread_mutex_unlock(&lock);
}

static void end_span(enum span span) {
  drop_blocks(span, 0);
  for (ub4 duration = FIRST_USER_DURATION; duration <= highest_begun; duration++) {
    if (bounds[duration] == span) bounds[duration] = 0;
  }
}

void end_call_durations(void) {
  end_span(SPAN_CALL);
  if (is_in_scan) return;
  end_span(SPAN_STATEMENT);
  statements_ended++;
}

sword begin_duration(OCIError *error, OCIDuration parent, OCIDuration *out) {
  TRY(check_duration(error, parent));
  pthread_mutex_lock(&lock);
  ub4 duration = FIRST_USER_DURATION;
  while (duration <= UB2MAXVAL && bounds[duration]) duration++;
  if (duration <= UB2MAXVAL) {
    bounds[duration] = (ub1)span_of(parent);
    if (duration > highest_begun) highest_begun = duration;
    extgate_call.is_pending = 1;
    *out = (OCIDuration)duration;
  }
  pthread_mutex_unlock(&lock);
  return duration <= UB2MAXVAL ? OCI_SUCCESS : fail(error, 21501, "too many durations are open");
}

bool is_begun(OCIDuration duration) { return bounds[duration] != 0; }

void end_duration(OCIDuration duration) {
  drop_blocks(span_of(duration), duration);
  bounds[duration] = 0;
}

void *ociepacm(OCIExtProcContext *given, size_t size) {
  return given == extgate_context() ? allocate(OCI_DURATION_CALL, size) : NULL;
}
