/* The objects, collections and cursors of a call, to and from datums, so that the agent makes one call for a value of
 * any size. Invariant: what goes out is checked here only as far as C can break it. */
#include <stdio.h>

#include "../scalars/bytes.h"
#include "../scalars/datums.h"
#include "../scalars/unicode.h"
#include "../sql/statement.h"
#include "agent.h"

struct buffer extgate_output;
static OCIError fault = {{&fault, OCI_HTYPE_ERROR, 0}, 0, ""};

static sword emit(struct datum value) {
  put_datum(&extgate_output, value);
  return extgate_output.is_short ? out_of_memory(&fault) : OCI_SUCCESS;
}

static sword emit_null(void) { return emit((struct datum){.tag = TAG_NULL}); }

static sword invalid(const char *what) { return fail(&fault, 6502, "the %s is invalid or was never set", what); }

/* Adds to the fault's message where it lies. */
static sword within(const char *attribute, sb4 index) {
  size_t used = strlen(fault.message), room = sizeof fault.message - used;
  if (attribute != NULL) snprintf(fault.message + used, room, ", in attribute %s", attribute);
  else snprintf(fault.message + used, room, ", in the element at index %d", index);
  return OCI_ERROR;
}

static sword scalar_datum(const OCIType *type, const void *value, char *room, struct datum *out) {
  const struct bytes *bytes = value;
  double real = 0;
  switch (type->kind) {
    case KIND_NUMBER: return number_datum(&fault, value, room, out);
    case KIND_REAL_NUMBER:
      TRY(OCINumberToReal(&fault, value, sizeof real, &real));
      *out = real_datum(real);
      break;
    case KIND_INTEGER: *out = (struct datum){.tag = TAG_INTEGER, .integer = *(const sb4 *)value}; break;
    case KIND_BOOLEAN: *out = (struct datum){.tag = *(const boolean *)value ? TAG_TRUE : TAG_FALSE}; break;
    case KIND_FLOAT: *out = real_datum(*(const float *)value); break;
    case KIND_DOUBLE: *out = real_datum(*(const double *)value); break;
    case KIND_DATE: return moment_datum(&fault, &(struct moment){*(const OCIDate *)value, 0, 0}, false, room, out);
    case KIND_DATETIME: {
      OCIDateTime own = {.header = {&own, type->descriptor, 0}};
      if (OCIDateTimeAssign(NULL, &fault, value, &own) != OCI_SUCCESS) return invalid("OCIDateTime");
      return moment_datum(&fault, &own.moment, type->descriptor != OCI_DTYPE_TIMESTAMP, room, out);
    }
    case KIND_INTERVAL:
      if (!has_type(value, type->descriptor)) return invalid("OCIInterval");
      *out = interval_datum(value, room);
      break;
    default:
      if (!has_type(value, TYPE_BYTES)) return invalid(type->kind == KIND_TEXT ? "OCIString" : "OCIRaw");
      if (type->kind == KIND_TEXT && !is_utf8(bytes->data, bytes->size)) return fail(&fault, 6502, "the text is not UTF-8");
      *out = (struct datum){bytes->size == 0 ? TAG_NULL : type->kind == KIND_TEXT ? TAG_TEXT : TAG_BYTES, 0, bytes->data, bytes->size};
  }
  return OCI_SUCCESS;
}

static sword encode_value(const OCIType *type, struct slot from, int depth);

static sword encode_body(const OCIType *type, struct slot from, int depth) {
  if (from.indicators != NULL && *from.indicators < 0) return emit_null();
  TRY(emit((struct datum){.tag = TAG_LIST, .size = type->count + 1}));
  TRY(emit(text_datum(type->name, strlen(type->name))));
  for (const struct attribute *each = type->attributes; each < type->attributes + type->count; each++) {
    if (encode_value(each->type, attribute_of(from, each), depth) != OCI_SUCCESS) return within(each->name, 0);
  }
  return OCI_SUCCESS;
}

static sword check_type(const OCIType *type, const OCIType *declared) {
  return is_kind_of(type, declared) ? OCI_SUCCESS : fail(&fault, 6502, "the value is a %s, not a %s", type->name, declared->name);
}

static sword encode_instance(const OCIType *declared, struct instance *instance, int depth) {
  TRY(check_type(instance->type, declared));
  return encode_body(instance->type, body_of(instance), depth);
}

static sword encode_collection(const OCIType *declared, const OCIColl *collection, int depth) {
  if (!has_type(collection, TYPE_COLLECTION)) return invalid("OCIColl");
  TRY(check_type(collection->type, declared));
  TRY(emit((struct datum){.tag = TAG_LIST, .size = (size_t)(collection->size - collection->deleted)}));
  for (sb4 index = 0; index < collection->size; index++) {
    if (!has_element(collection, index)) continue;
    if (encode_value(collection->type->element, element_at(collection, index), depth) != OCI_SUCCESS) return within(NULL, index);
  }
  return OCI_SUCCESS;
}

static sword encode_value(const OCIType *type, struct slot from, int depth) {
  if (is_null(type, from)) return emit_null();
  if (++depth > MOST_DEPTH) return fail(&fault, 6502, "the value contains itself");
  void *value = is_pointer(type) ? *(void **)from.value : from.value;
  if (type->kind == KIND_OBJECT) return encode_body(type, from, depth);
  if (type->kind == KIND_COLLECTION) return encode_collection(type, value, depth);
  if (type->kind == KIND_OPEN_OBJECT) {
    struct instance *instance = instance_of(value);
    return instance != NULL ? encode_instance(type, instance, depth) : encode_body(type, (struct slot){value, NULL}, depth);
  }
  char room[SCALAR_ROOM];
  struct datum datum;
  TRY(scalar_datum(type, value, room, &datum));
  return emit(datum);
}

const OCIType *extgate_type(const void *types, const char *name) {
  const ub1 *at = types;
  return find_type(load_types(take_head(&at)), text_datum(name, strlen(name)));
}

static sword pack(struct argument *argument, const ub1 *at) {
  struct filling with = {&fault, OCI_DURATION_CALL, 0};
  const OCIType *type = argument->own_type = argument->type;
  size_t indicators = 1;
  if (is_object(type)) {
    struct instance *instance;
    TRY(decode_instance(with, type, &at, &instance));
    instance->is_argument = true;
    argument->value = instance->body;
    argument->indicators = instance->indicators;
    argument->own_type = instance->type;
    indicators = type->body.indicators;
  } else if ((argument->indicators = allocate(with.duration, sizeof(OCIInd))) == NULL) {
    return out_of_memory(&fault);
  } else if (type->kind == KIND_COLLECTION) {
    TRY(decode_value(with, type, &at, (struct slot){&argument->value, argument->indicators}));
    ((OCIColl *)argument->value)->header.is_allocated = 0;
  } else {
    *argument->indicators = *at == TAG_NULL ? OCI_IND_NULL : OCI_IND_NOTNULL;
    TRY(open_cursor(&fault, (ub8)take_head(&at).integer, (OCIStmt **)&argument->value));
  }
  /* A result is there unless C says otherwise, and so is an output of which C has no INDICATOR STRUCT. */
  bool is_unseen = !(argument->flags & ARGUMENT_HAS_INDICATORS) && (argument->flags & ARGUMENT_OUT);
  if (*argument->indicators < 0 && (is_unseen || (argument->flags & ARGUMENT_RESULT))) {
    memset(argument->indicators, 0, indicators * sizeof(OCIInd));
  }
  return OCI_SUCCESS;
}

size_t extgate_pack(struct argument *argument, const void *datum) {
  if (pack(argument, datum) != OCI_SUCCESS) ociepmsg(extgate_context(), fault.code, (oratext *)fault.message, 0);
  const ub1 *end = datum;
  skip_datum(&end);
  return (size_t)(end - (const ub1 *)datum);
}

static sword unpack_object(const struct argument *argument, void *value) {
  const OCIType *type = argument->type;
  struct instance *instance = instance_of(value);
  bool has_indicators = argument->flags & ARGUMENT_HAS_INDICATORS;
  if (instance == NULL) return encode_body(type, (struct slot){value, has_indicators ? argument->indicators : NULL}, 0);
  if (!has_indicators || !(argument->flags & ARGUMENT_RESULT)) return encode_instance(type, instance, 0);
  if (*argument->indicators < 0) return emit_null();
  /* RETURN INDICATOR STRUCT has no room for a subtype's attributes. */
  if (instance->type->count > type->count) return encode_instance(type, instance, 0);
  TRY(check_type(instance->type, type));
  return encode_body(instance->type, (struct slot){value, argument->indicators}, 0);
}

static sword unpack(const struct argument *argument, void *returned) {
  void *value = argument->flags & ARGUMENT_RESULT ? returned : argument->value;
  if (value == NULL) return emit_null();
  if (is_object(argument->type)) return unpack_object(argument, value);
  if (argument->type->kind == KIND_COLLECTION) return encode_value(argument->type, (struct slot){value, argument->indicators}, 0);
  const OCIStmt *statement = *(void **)value;
  if (!has_type(statement, OCI_HTYPE_STMT)) return invalid("OCIStmt");
  if (statement->cursor != 0 && statement->executed_in != statements_ended) return invalid("OCIStmt");
  return emit((struct datum){.tag = statement->cursor == 0 ? TAG_NULL : TAG_INTEGER, .integer = (sb8)statement->cursor});
}

const char *extgate_unpack(const struct argument *argument, void *returned) {
  extgate_output.size = 0;
  extgate_output.is_short = false;
  return unpack(argument, returned) == OCI_SUCCESS ? NULL : fault.message;
}
