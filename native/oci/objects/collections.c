/* The OCI functions of nested tables, VARRAYs and their iterators. */
#include "types.h"

struct OCIIter {
  struct header header;
  const OCIColl *collection;
  sb4 index; /* -1 before the first element. */
};

#define IS_COLLECTION(value) has_type(value, TYPE_COLLECTION)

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
  trim_collection(collection, count);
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
