/* Where the elements of a collection lie. An element is its value, its indicators, and a byte that says whether
 * it was deleted. Invariant: elements never move, and those that are deleted or past the end hold nothing. */
#include "types.h"

static size_t indicators_at(const OCIType *element) { return round_up(element->slot.size, sizeof(OCIInd)); }

static size_t stride_of(const OCIType *element) {
  return round_up(indicators_at(element) + element->slot.indicators * sizeof(OCIInd) + 1, sizeof(void *));
}

static int segment_of(sb4 index) { return 31 - __builtin_clz((ub4)index / FIRST_SEGMENT + 1); }

struct slot element_at(const OCIColl *collection, sb4 index) {
  const OCIType *element = collection->type->element;
  int segment = segment_of(index);
  size_t before = FIRST_SEGMENT * (((size_t)1 << segment) - 1);
  char *value = collection->segments[segment] + ((size_t)index - before) * stride_of(element);
  return (struct slot){value, (OCIInd *)(value + indicators_at(element))};
}

static bool *deleted_flag(const OCIColl *collection, sb4 index) {
  return (bool *)(element_at(collection, index).indicators + collection->type->element->slot.indicators);
}

bool has_element(const OCIColl *collection, sb8 index) {
  return index >= 0 && index < collection->size && (collection->deleted == 0 || !*deleted_flag(collection, (sb4)index));
}

void mark_deleted(OCIColl *collection, sb4 index, bool is_deleted) {
  bool *flag = deleted_flag(collection, index);
  collection->deleted += is_deleted - *flag;
  *flag = is_deleted;
}

sword out_of_range(OCIError *error, sb4 index, sb4 count) {
  return fail(error, 22165, "given index [%d] must be in the range of [0] to [%d]", index, count - 1);
}

sword add_element(OCIError *error, OCIColl *collection, struct slot *out) {
  sb4 index = collection->size, limit = collection->type->limit > 0 ? collection->type->limit : SB4MAXVAL;
  if (index >= limit) return out_of_range(error, index, limit);
  int segment = segment_of(index);
  if (collection->segments[segment] == NULL) {
    size_t size = ((size_t)FIRST_SEGMENT << segment) * stride_of(collection->type->element);
    collection->segments[segment] = allocate(duration_of(collection), size);
    if (collection->segments[segment] == NULL) return out_of_memory(error);
  }
  *out = element_at(collection, collection->size++);
  return OCI_SUCCESS;
}
