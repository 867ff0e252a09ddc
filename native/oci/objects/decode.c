/* Values of any type from their datums. Invariant: the daemon has checked what comes in. */
#include "../scalars/bytes.h"
#include "../scalars/datums.h"
#include "types.h"

static sword decode_attributes(struct filling with, const OCIType *type, const ub1 **at, struct slot to) {
  for (const struct attribute *each = type->attributes; each < type->attributes + type->count; each++) {
    TRY(decode_value(with, each->type, at, attribute_of(to, each)));
  }
  return OCI_SUCCESS;
}

sword decode_instance(struct filling with, const OCIType *type, const ub1 **at, struct instance **out) {
  struct datum list = take_head(at);
  if (list.tag == TAG_NULL) {
    TRY(new_instance(with, type, out));
    return copy_body(with, type, NO_VALUE, body_of(*out));
  }
  const OCIType *own = find_type(type->set, take_head(at));
  if (own == NULL || own->count + 1 != list.size) return fail(with.error, 932, "a value is not of type %s", type->name);
  TRY(new_instance(with, own, out));
  return decode_attributes(with, own, at, body_of(*out));
}

static sword decode_elements(struct filling with, const OCIType *type, size_t count, const ub1 **at, OCIColl **out) {
  TRY(new_collection(with, type, out));
  for (struct slot element; count > 0; count--) {
    TRY(add_element(with.error, *out, &element));
    TRY(decode_value(with, type->element, at, element));
  }
  return OCI_SUCCESS;
}

sword decode_value(struct filling with, const OCIType *type, const ub1 **at, struct slot to) {
  if (type->kind == KIND_OPEN_OBJECT && **at != TAG_NULL) {
    struct instance *instance;
    TRY(decode_instance(with, type, at, &instance));
    *(void **)to.value = instance->body;
    *to.indicators = OCI_IND_NOTNULL;
    return OCI_SUCCESS;
  }
  struct datum value = take_head(at);
  if (value.tag == TAG_NULL) return copy_value(with, type, NO_VALUE, to);
  if (type->descriptor != 0) TRY(copy_value(with, type, NO_VALUE, to));
  *to.indicators = OCI_IND_NOTNULL;
  struct moment moment;
  switch (type->kind) {
    case KIND_NUMBER:
    case KIND_REAL_NUMBER: return read_number(with.error, value, to.value);
    case KIND_INTEGER:
    case KIND_BOOLEAN: *(sb4 *)to.value = (sb4)value.integer; break;
    case KIND_FLOAT: *(float *)to.value = (float)real_of(value); break;
    case KIND_DOUBLE: *(double *)to.value = real_of(value); break;
    case KIND_DATE:
    case KIND_DATETIME:
      if (!read_moment(value, &moment)) return fail(with.error, 932, "a value is not a date");
      if (type->kind == KIND_DATE) *(OCIDate *)to.value = moment.date;
      else (*(OCIDateTime **)to.value)->moment = moment;
      break;
    case KIND_INTERVAL: read_interval(value, *(OCIInterval **)to.value); break;
    case KIND_OBJECT: take_head(at); return decode_attributes(with, type, at, to);
    case KIND_COLLECTION: return decode_elements(with, type, value.size, at, to.value);
    default:
      *(void **)to.value = new_bytes(with.duration, value.data, (ub4)value.size);
      if (*(void **)to.value == NULL) return out_of_memory(with.error);
  }
  return OCI_SUCCESS;
}
