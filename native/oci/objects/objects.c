/* The OCIObject functions. All objects are transient: there are no tables to keep them in, and no REFs. */
#include "../scalars/bytes.h"
#include "types.h"

#define SERVICE ENVIRONMENT, const OCISvcCtx *svc __attribute__((unused))
/* OCI has never used the indexes. */
#define PATH \
  const oratext **names, const ub4 *lengths, ub4 count, const ub4 *indexes __attribute__((unused)), \
      ub4 index_count __attribute__((unused))

static sword begin_filling(OCIEnv *env, OCIError *error, OCIDuration duration, struct filling *out) {
  if (!has_type(env, OCI_HTYPE_ENV)) return OCI_INVALID_HANDLE;
  *out = (struct filling){error, duration == OCI_DURATION_DEFAULT ? env->duration : duration, 0};
  return check_duration(error, out->duration);
}

static sword new_scalar(struct filling with, OCITypeCode code, void **out) {
  switch (code) {
    case OCI_TYPECODE_VARCHAR2:
    case OCI_TYPECODE_VARCHAR:
    case OCI_TYPECODE_CHAR:
    case OCI_TYPECODE_RAW:
      *out = new_bytes(with.duration, NULL, 0);
      return *out != NULL ? OCI_SUCCESS : out_of_memory(with.error);
    default: return unsupported(with.error, "OCIObjectNew of type code %u with no TDO", code);
  }
}

sword OCIObjectNew(SERVICE, OCITypeCode code, OCIType *type, void *table, OCIDuration duration, boolean is_value, void **out) {
  (void)is_value;
  struct filling with;
  TRY(begin_filling(env, error, duration, &with));
  REQUIRE(error, out && (type == NULL || has_type(type, TYPE_TYPE)));
  if (table != NULL) return unsupported(error, "OCIObjectNew of a persistent object");
  bool is_named = code == OCI_TYPECODE_OBJECT || code == OCI_TYPECODE_TABLE || code == OCI_TYPECODE_VARRAY;
  REQUIRE(error, type || !is_named);
  if (type != NULL && type->kind == KIND_COLLECTION) return new_collection(with, type, (OCIColl **)out);
  if (type == NULL || !is_object(type)) return new_scalar(with, code, out);
  struct instance *instance;
  TRY(new_instance(with, type, &instance));
  TRY(copy_body(with, type, NO_VALUE, body_of(instance)));
  *instance->indicators = OCI_IND_NOTNULL;
  *out = instance->body;
  return OCI_SUCCESS;
}

sword OCIObjectFree(ENVIRONMENT, void *value, ub2 flags) {
  (void)flags;
  struct instance *instance = instance_of(value);
  REQUIRE(error, instance || has_type(value, TYPE_COLLECTION) || has_type(value, TYPE_BYTES));
  if (instance != NULL) release_instance(instance);
  else if (has_type(value, TYPE_COLLECTION)) release_collection(value);
  else release_bytes(value);
  return OCI_SUCCESS;
}

sword OCIObjectGetInd(ENVIRONMENT, void *value, void **indicators) {
  REQUIRE(error, value && indicators);
  struct instance *instance = instance_of(value);
  if (instance == NULL) return fail(error, 21710, "only an argument or an object from OCIObjectNew has indicators of its own");
  *indicators = instance->indicators;
  return OCI_SUCCESS;
}

/* An object with the indicators that were given, or else its own. */
static struct slot object_at(void *value, void *indicators) {
  struct instance *instance = indicators == NULL ? instance_of(value) : NULL;
  return instance == NULL ? (struct slot){value, indicators} : body_of(instance);
}

/* What an object comes to point to lasts as long as the object. */
static sword begin_changing(OCIEnv *env, OCIError *error, void *value, OCIDuration duration, struct filling *out) {
  struct instance *instance = instance_of(value);
  return begin_filling(env, error, instance == NULL ? duration : duration_of(instance), out);
}

sword OCIObjectCopy(SERVICE, void *source, void *source_indicators, void *target, void *target_indicators, OCIType *type,
                    OCIDuration duration, ub1 option) {
  (void)option;
  REQUIRE(error, source && target && has_type(type, TYPE_TYPE));
  if (type->kind == KIND_COLLECTION) return OCICollAssign(env, error, source, target);
  struct instance *from = instance_of(source), *to = instance_of(target);
  REQUIRE(error, is_object(type) && (!from || is_kind_of(from->type, type)) && (!to || is_kind_of(to->type, type)));
  struct filling with;
  TRY(begin_changing(env, error, target, duration, &with));
  /* A struct of the routine's own may hold anything, so nothing in it is freed. */
  if (to == NULL && source != target) memset(target, 0, type->body.size);
  return replace_body(with, type, object_at(source, source_indicators), object_at(target, target_indicators));
}

/* Moves `*type` and `*slot` from an object to the attribute at the end of a path. */
static sword follow(OCIError *error, const oratext **names, const ub4 *lengths, ub4 count, const OCIType **type, struct slot *slot) {
  REQUIRE(error, slot->value && has_type(*type, TYPE_TYPE) && names && lengths && count > 0);
  for (ub4 step = 0; step < count; step++) {
    if (step > 0 && is_object(*type)) *slot = expose(*type, *slot);
    const struct attribute *attributes = (*type)->attributes;
    size_t index = 0;
    while (index < (*type)->count && !spells(text_datum(names[step], lengths[step]), attributes[index].name)) index++;
    if (index == (*type)->count || slot->value == NULL) {
      return fail(error, 22305, "attribute \"%.*s\" was not found", (int)lengths[step], (const char *)names[step]);
    }
    *slot = attribute_of(*slot, &attributes[index]);
    *type = attributes[index].type;
  }
  return OCI_SUCCESS;
}

sword OCIObjectGetAttr(ENVIRONMENT, void *object, void *indicators, OCIType *object_type, PATH, OCIInd *status,
                       void **value_indicators, void **value, OCIType **value_type) {
  const OCIType *type = object_type;
  struct slot slot = object_at(object, indicators);
  TRY(follow(error, names, lengths, count, &type, &slot));
  if (status != NULL) *status = is_null(type, slot) ? OCI_IND_NULL : OCI_IND_NOTNULL;
  slot = expose(type, slot);
  if (value_indicators != NULL) *value_indicators = slot.indicators;
  if (value != NULL) *value = slot.value;
  if (value_type != NULL) *value_type = (OCIType *)type;
  return OCI_SUCCESS;
}

sword OCIObjectSetAttr(ENVIRONMENT, void *object, void *indicators, OCIType *object_type, PATH, OCIInd status,
                       const void *value_indicators, const void *value) {
  const OCIType *type = object_type;
  struct slot slot = object_at(object, indicators);
  struct filling with;
  TRY(begin_changing(env, error, object, OCI_DURATION_DEFAULT, &with));
  TRY(follow(error, names, lengths, count, &type, &slot));
  struct slot given = is_object(type) ? object_at((void *)value, (void *)value_indicators) : (struct slot){(void *)value, NULL};
  return assign_value(with, type, status < 0 ? NO_VALUE : given, slot);
}
