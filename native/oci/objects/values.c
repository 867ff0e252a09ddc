/* Making, copying and freeing values of any type. Invariant: a slot that is only partly filled can be cleared. */
#include <stdlib.h>

#include "../scalars/bytes.h"
#include "../scalars/calendar.h"
#include "types.h"

static const OCIDate FIRST_DATE = {1, 1, 1, {0, 0, 0}};
static const OCINumber ZERO = {{1, 0x80}};

sword new_instance(struct filling with, const OCIType *type, struct instance **out) {
  size_t size = round_up(type->body.size, sizeof(OCIInd));
  struct instance *instance = allocate(with.duration, sizeof *instance + size + type->body.indicators * sizeof(OCIInd));
  if (instance == NULL) return out_of_memory(with.error);
  instance->key = (struct key){KEY_INSTANCE, (ub8)instance->body, NULL};
  instance->type = type;
  instance->indicators = (OCIInd *)(instance->body + size);
  *out = instance;
  return publish(&instance->key) ? OCI_SUCCESS : out_of_memory(with.error);
}

struct instance *instance_of(const void *body) { return look_up((struct key){KEY_INSTANCE, (ub8)body, NULL}); }

sword new_collection(struct filling with, const OCIType *type, OCIColl **out) {
  *out = allocate_value(with.duration, TYPE_COLLECTION, sizeof **out);
  if (*out == NULL) return out_of_memory(with.error);
  (*out)->type = type;
  return OCI_SUCCESS;
}

static sword wrong_value(struct filling with, const OCIType *type) {
  return fail(with.error, 21560, "a value is invalid, or is not of type %s", type->simple_name);
}

sword copy_body(struct filling with, const OCIType *type, struct slot from, struct slot to) {
  if (from.indicators != NULL && *from.indicators < 0) from = NO_VALUE;
  *to.indicators = from.value == NULL ? OCI_IND_NULL : OCI_IND_NOTNULL;
  for (const struct attribute *each = type->attributes; each < type->attributes + type->count; each++) {
    TRY(copy_value(with, each->type, attribute_of(from, each), attribute_of(to, each)));
  }
  return OCI_SUCCESS;
}

static sword copy_open_object(struct filling with, const OCIType *type, struct slot from, void **out) {
  struct instance *source = instance_of(from.value), *copy;
  if (source != NULL && !is_kind_of(source->type, type)) return wrong_value(with, type);
  TRY(new_instance(with, source == NULL ? type : source->type, &copy));
  *out = copy->body;
  /* The indicators that came with it cover the declared type alone. */
  if (source != NULL && (from.indicators == NULL || source->type->count > type->count)) from = body_of(source);
  return copy_body(with, copy->type, from, body_of(copy));
}

static sword copy_collection(struct filling with, const OCIType *type, const OCIColl *source, OCIColl **out) {
  if (source == NULL) return new_collection(with, type, out);
  if (!has_type(source, TYPE_COLLECTION) || !is_kind_of(source->type, type)) return wrong_value(with, type);
  TRY(new_collection(with, source->type, out));
  for (sb4 index = 0; index < source->size; index++) {
    struct slot element;
    TRY(add_element(with.error, *out, &element));
    if (has_element(source, index)) TRY(copy_value(with, source->type->element, element_at(source, index), element));
    else mark_deleted(*out, index, true);
  }
  return OCI_SUCCESS;
}

static sword copy_descriptor(struct filling with, const OCIType *type, const void *source, void **out) {
  bool is_datetime = type->kind == KIND_DATETIME;
  *out = allocate_value(with.duration, type->descriptor, is_datetime ? sizeof(OCIDateTime) : sizeof(OCIInterval));
  if (*out == NULL) return out_of_memory(with.error);
  if (is_datetime) ((OCIDateTime *)*out)->moment.date = FIRST_DATE;
  if (source == NULL) return OCI_SUCCESS;
  return is_datetime ? OCIDateTimeAssign(NULL, with.error, source, *out) : OCIIntervalAssign(NULL, with.error, source, *out);
}

sword copy_value(struct filling with, const OCIType *type, struct slot from, struct slot to) {
  if (++with.depth > MOST_DEPTH) return fail(with.error, 21560, "a value contains itself");
  if (is_null(type, from)) from = NO_VALUE;
  *to.indicators = from.value == NULL ? OCI_IND_NULL : OCI_IND_NOTNULL;
  void *source = is_pointer(type) && from.value != NULL ? *(void **)from.value : from.value;
  switch (type->kind) {
    case KIND_OBJECT: return copy_body(with, type, from, to);
    case KIND_OPEN_OBJECT: return source == NULL ? OCI_SUCCESS : copy_open_object(with, type, (struct slot){source, NULL}, to.value);
    case KIND_COLLECTION: return copy_collection(with, type, source, to.value);
    case KIND_DATETIME:
    case KIND_INTERVAL: return copy_descriptor(with, type, source, to.value);
    case KIND_TEXT:
    case KIND_RAW:
      if (source != NULL && !has_type(source, TYPE_BYTES)) return wrong_value(with, type);
      *(void **)to.value = new_bytes(with.duration, OCIRawPtr(NULL, source), OCIRawSize(NULL, source));
      return *(void **)to.value != NULL ? OCI_SUCCESS : out_of_memory(with.error);
    default:
      if (source != NULL) memcpy(to.value, source, type->slot.size);
      else if (type->kind == KIND_DATE) *(OCIDate *)to.value = FIRST_DATE;
      else if (type->kind <= KIND_REAL_NUMBER) *(OCINumber *)to.value = ZERO;
      return OCI_SUCCESS;
  }
}

static void clear_body(const OCIType *type, void *body) {
  for (const struct attribute *each = type->attributes; each < type->attributes + type->count; each++) {
    clear_value(each->type, (char *)body + each->offset);
  }
}

void release_instance(struct instance *instance) {
  if (instance == NULL || instance->is_argument) return;
  clear_body(instance->type, instance->body);
  release(instance);
}

void trim_collection(OCIColl *collection, sb4 count) {
  for (; count > 0; count--) {
    sb4 last = --collection->size;
    clear_value(collection->type->element, element_at(collection, last).value);
    mark_deleted(collection, last, false);
  }
}

void release_collection(OCIColl *collection) {
  if (!has_type(collection, TYPE_COLLECTION) || !collection->header.is_allocated) return;
  trim_collection(collection, collection->size);
  for (int index = 0; index < SEGMENTS && collection->segments[index] != NULL; index++) release(collection->segments[index]);
  release(collection);
}

void clear_value(const OCIType *type, void *value) {
  void *held = is_pointer(type) ? *(void **)value : NULL;
  if (type->kind == KIND_OBJECT) clear_body(type, value);
  else if (type->kind == KIND_OPEN_OBJECT) release_instance(instance_of(held));
  else if (type->kind == KIND_COLLECTION) release_collection(held);
  else if (type->kind == KIND_TEXT || type->kind == KIND_RAW) release_bytes(held);
  else if (held != NULL) release_value(held, type->descriptor);
  memset(value, 0, type->slot.size);
}

static sword replace_value(struct filling with, const OCIType *type, struct slot from, struct slot to) {
  size_t size = round_up(type->slot.size, sizeof(OCIInd)), indicator_bytes = type->slot.indicators * sizeof(OCIInd);
  char *copy = calloc(1, size + indicator_bytes);
  if (copy == NULL) return out_of_memory(with.error);
  sword status = copy_value(with, type, from, (struct slot){copy, (OCIInd *)(copy + size)});
  clear_value(type, status == OCI_SUCCESS ? to.value : copy);
  if (status == OCI_SUCCESS) memcpy(to.value, copy, type->slot.size);
  if (status == OCI_SUCCESS && to.indicators != NULL) memcpy(to.indicators, copy + size, indicator_bytes);
  free(copy);
  return status;
}

sword replace_body(struct filling with, const OCIType *type, struct slot from, struct slot to) {
  OCIType as_final = *type;
  as_final.kind = KIND_OBJECT;
  as_final.slot = type->body;
  return replace_value(with, &as_final, from, to);
}

sword assign_value(struct filling with, const OCIType *type, struct slot given, struct slot to) {
  /* A value with a header points to itself, so it is a slot already, with one star or two. */
  if (type->kind != KIND_OPEN_OBJECT) return replace_value(with, type, given, to);
  void *copy = NULL;
  bool is_there = given.value != NULL && (given.indicators == NULL || *given.indicators >= 0);
  sword status = is_there ? copy_open_object(with, type, given, &copy) : OCI_SUCCESS;
  clear_value(type, status == OCI_SUCCESS ? to.value : &copy);
  TRY(status);
  *(void **)to.value = copy;
  if (to.indicators != NULL) *to.indicators = is_there ? OCI_IND_NOTNULL : OCI_IND_NULL;
  return OCI_SUCCESS;
}

struct slot expose(const OCIType *type, struct slot slot) {
  if (!is_pointer(type) || type->kind == KIND_TEXT || type->kind == KIND_RAW) return slot;
  slot.value = *(void **)slot.value;
  struct instance *instance = type->kind == KIND_OPEN_OBJECT ? instance_of(slot.value) : NULL;
  return instance == NULL ? slot : body_of(instance);
}
