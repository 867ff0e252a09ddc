/* Nested tables, VARRAYs and their iterators. An element is its value, its indicators, and a byte that says whether
 * it was deleted. Invariant: elements never move, and those that are deleted or past the end hold nothing. */
#include "types.h"

struct OCIIter {
  struct header header;
  const OCIColl *collection;
  sb4 index; /* -1 before the first element. */
};

#define ENVIRONMENT OCIEnv *env __attribute__((unused)), OCIError *error
#define IS_COLLECTION(value) has_type(value, TYPE_COLLECTION)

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

static void mark_deleted(OCIColl *collection, sb4 index, bool is_deleted) {
  bool *flag = deleted_flag(collection, index);
  collection->deleted += is_deleted - *flag;
  *flag = is_deleted;
}

static sword out_of_range(OCIError *error, sb4 index, sb4 count) {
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

static struct filling into(const OCIColl *collection, OCIError *error) {
  return (struct filling){error, duration_of(collection), 0};
}

/* The nearest element after `index` in the direction of `step`, or -1. */
static sb4 neighbour(const OCIColl *collection, sb8 index, int step) {
  if (step > 0 && index < -1) index = -1;
  if (step < 0 && index > collection->size) index = collection->size;
  for (index += step; index >= 0 && index < collection->size; index += step) {
    if (has_element(collection, index)) return (sb4)index;
  }
  return -1;
}

static void give_element(const OCIColl *collection, sb4 index, void **value, void **indicators) {
  struct slot slot = expose(collection->type->element, element_at(collection, index));
  *value = slot.value;
  if (indicators != NULL) *indicators = slot.indicators;
}

sword OCICollSize(ENVIRONMENT, const OCIColl *collection, sb4 *size) {
  REQUIRE(error, IS_COLLECTION(collection) && size);
  *size = collection->size;
  return OCI_SUCCESS;
}

sb4 OCICollMax(OCIEnv *env, const OCIColl *collection) {
  (void)env;
  return IS_COLLECTION(collection) ? collection->type->limit : 0;
}

sword OCICollIsLocator(ENVIRONMENT, const OCIColl *collection, boolean *out) {
  REQUIRE(error, IS_COLLECTION(collection) && out);
  *out = FALSE;
  return OCI_SUCCESS;
}

sword OCICollGetElem(ENVIRONMENT, const OCIColl *collection, sb4 index, boolean *exists, void **value, void **indicators) {
  return OCICollGetElemArray(env, error, collection, index, exists, value, indicators, &(uword){1});
}

sword OCICollGetElemArray(ENVIRONMENT, const OCIColl *collection, sb4 index, boolean *exists, void **values,
                          void **indicators, uword *count) {
  REQUIRE(error, IS_COLLECTION(collection) && exists && values && count);
  *exists = has_element(collection, index);
  uword given = 0;
  for (; given < *count && has_element(collection, (sb8)index + given); given++) {
    give_element(collection, index + (sb4)given, values + given, indicators == NULL ? NULL : indicators + given);
  }
  *count = given;
  return OCI_SUCCESS;
}

sword OCICollAppend(ENVIRONMENT, const void *value, const void *indicators, OCIColl *collection) {
  REQUIRE(error, IS_COLLECTION(collection) && (value || indicators));
  const OCIType *type = collection->type->element;
  struct slot given = {(void *)value, (OCIInd *)indicators}, slot;
  TRY(add_element(error, collection, &slot));
  /* Not counted until it is whole, since the value may contain this very collection. */
  collection->size--;
  sword status = (type->kind == KIND_OPEN_OBJECT ? assign_value : copy_value)(into(collection, error), type, given, slot);
  if (status == OCI_SUCCESS) collection->size++;
  else clear_value(type, slot.value);
  return status;
}

sword OCICollAssignElem(ENVIRONMENT, sb4 index, const void *value, const void *indicators, OCIColl *collection) {
  REQUIRE(error, IS_COLLECTION(collection) && (value || indicators));
  if (index < 0 || index >= collection->size) return out_of_range(error, index, collection->size);
  struct slot given = {(void *)value, (OCIInd *)indicators};
  TRY(assign_value(into(collection, error), collection->type->element, given, element_at(collection, index)));
  mark_deleted(collection, index, false);
  return OCI_SUCCESS;
}

sword OCICollAssign(ENVIRONMENT, const OCIColl *source, OCIColl *target) {
  REQUIRE(error, IS_COLLECTION(source) && IS_COLLECTION(target));
  if (!is_kind_of(source->type, target->type)) return fail(error, 22163, "the two collections are not of the same type");
  OCIColl *copy = NULL;
  sword status = copy_value(into(target, error), target->type, (struct slot){&source, NULL}, (struct slot){&copy, &(OCIInd){0}});
  if (status == OCI_SUCCESS) {
    OCIColl old = *target, fresh = *copy;
    old.header = copy->header;
    fresh.header = target->header;
    *target = fresh;
    *copy = old;
  }
  release_collection(copy);
  return status;
}

sword OCICollTrim(ENVIRONMENT, sb4 count, OCIColl *collection) {
  REQUIRE(error, IS_COLLECTION(collection));
  if (count < 0 || count > collection->size) {
    return fail(error, 22167, "given trim size [%d] must be from 0 to [%d]", count, collection->size);
  }
  for (; count > 0; count--) {
    sb4 last = --collection->size;
    clear_value(collection->type->element, element_at(collection, last).value);
    mark_deleted(collection, last, false);
  }
  return OCI_SUCCESS;
}

sword OCITableSize(ENVIRONMENT, const OCITable *table, sb4 *size) {
  TRY(OCICollSize(env, error, table, size));
  *size -= table->deleted;
  return OCI_SUCCESS;
}

sword OCITableExists(ENVIRONMENT, const OCITable *table, sb4 index, boolean *exists) {
  REQUIRE(error, IS_COLLECTION(table) && exists);
  *exists = has_element(table, index);
  return OCI_SUCCESS;
}

static sword no_element(OCIError *error, sb4 index) { return fail(error, 22160, "element at index [%d] does not exist", index); }

sword OCITableDelete(ENVIRONMENT, sb4 index, OCITable *table) {
  REQUIRE(error, IS_COLLECTION(table));
  if (table->type->code == OCI_TYPECODE_VARRAY) return fail(error, 22164, "an element of a VARRAY cannot be deleted");
  if (!has_element(table, index)) return no_element(error, index);
  clear_value(table->type->element, element_at(table, index).value);
  mark_deleted(table, index, true);
  return OCI_SUCCESS;
}

static sword find_next(OCIError *error, const OCITable *table, sb4 index, int step, sb4 *out, boolean *exists) {
  REQUIRE(error, IS_COLLECTION(table) && out && exists);
  sb4 found = neighbour(table, index, step);
  *exists = found >= 0;
  if (*exists) *out = found;
  return OCI_SUCCESS;
}

static sword find_end(OCIError *error, const OCITable *table, sb4 outside, int step, sb4 *out) {
  boolean exists = FALSE;
  TRY(find_next(error, table, outside, step, out, &exists));
  return exists ? OCI_SUCCESS : fail(error, 22166, "the collection is empty");
}

sword OCITableFirst(ENVIRONMENT, const OCITable *table, sb4 *index) { return find_end(error, table, -1, 1, index); }

sword OCITableLast(ENVIRONMENT, const OCITable *table, sb4 *index) { return find_end(error, table, SB4MAXVAL, -1, index); }

sword OCITableNext(ENVIRONMENT, sb4 index, const OCITable *table, sb4 *next, boolean *exists) {
  return find_next(error, table, index, 1, next, exists);
}

sword OCITablePrev(ENVIRONMENT, sb4 index, const OCITable *table, sb4 *previous, boolean *exists) {
  return find_next(error, table, index, -1, previous, exists);
}

sword OCIIterCreate(ENVIRONMENT, const OCIColl *collection, OCIIter **out) {
  REQUIRE(error, IS_COLLECTION(collection) && out);
  *out = allocate_value(duration_of(collection), TYPE_ITERATOR, sizeof **out);
  return *out == NULL ? out_of_memory(error) : OCIIterInit(env, error, collection, *out);
}

sword OCIIterInit(ENVIRONMENT, const OCIColl *collection, OCIIter *iterator) {
  REQUIRE(error, IS_COLLECTION(collection) && has_type(iterator, TYPE_ITERATOR));
  iterator->collection = collection;
  iterator->index = -1;
  return OCI_SUCCESS;
}

sword OCIIterDelete(ENVIRONMENT, OCIIter **iterator) {
  REQUIRE(error, iterator && has_type(*iterator, TYPE_ITERATOR));
  release(*iterator);
  *iterator = NULL;
  return OCI_SUCCESS;
}

sword OCIIterGetCurrent(ENVIRONMENT, const OCIIter *iterator, void **value, void **indicators) {
  REQUIRE(error, has_type(iterator, TYPE_ITERATOR) && value);
  if (!has_element(iterator->collection, iterator->index)) return no_element(error, iterator->index);
  give_element(iterator->collection, iterator->index, value, indicators);
  return OCI_SUCCESS;
}

/* At either end the iterator stays where it is. */
static sword advance(OCIError *error, OCIIter *iterator, int step, void **value, void **indicators, boolean *is_at_end) {
  REQUIRE(error, has_type(iterator, TYPE_ITERATOR) && value && is_at_end);
  sb4 found = neighbour(iterator->collection, iterator->index, step);
  *is_at_end = found < 0;
  if (found >= 0) give_element(iterator->collection, iterator->index = found, value, indicators);
  return OCI_SUCCESS;
}

sword OCIIterNext(ENVIRONMENT, OCIIter *iterator, void **value, void **indicators, boolean *is_at_end) {
  return advance(error, iterator, 1, value, indicators, is_at_end);
}

sword OCIIterPrev(ENVIRONMENT, OCIIter *iterator, void **value, void **indicators, boolean *is_at_start) {
  return advance(error, iterator, -1, value, indicators, is_at_start);
}
