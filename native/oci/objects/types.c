/* Types from the daemon's definitions, laid out as a C compiler would lay out their structs.
 * Invariant: the same definitions give the same types, so memory grows only when definitions change. */
#include "types.h"

#include <stdio.h>
#include <stdlib.h>

struct type_set {
  struct type_set *next;
  struct datum definitions; /* A copy. */
  size_t bytes;
  OCIType types[];
};

#define POINTER {sizeof(void *), _Alignof(void *), 1}
#define INLINE(type) {sizeof(type), _Alignof(type), 1}
#define BUILT_IN(word, kind_, code_, descriptor_, ...) \
  {{NULL, TYPE_TYPE, 0}, kind_, OCI_TYPECODE_##code_, descriptor_, __VA_ARGS__, .name = word, .schema = "SYS", .simple_name = #code_}

/* By family, unless a type's own name is here. */
static const OCIType BUILT_INS[] = {
    BUILT_IN("FLOAT", KIND_REAL_NUMBER, FLOAT, 0, INLINE(OCINumber)),
    BUILT_IN("REAL", KIND_REAL_NUMBER, REAL, 0, INLINE(OCINumber)),
    BUILT_IN("DOUBLE PRECISION", KIND_REAL_NUMBER, DOUBLE, 0, INLINE(OCINumber)),
    BUILT_IN("CHAR", KIND_TEXT, CHAR, 0, POINTER),
    BUILT_IN("number", KIND_NUMBER, NUMBER, 0, INLINE(OCINumber)),
    BUILT_IN("integer", KIND_INTEGER, PLS_INTEGER, 0, INLINE(sb4)),
    BUILT_IN("boolean", KIND_BOOLEAN, BOOLEAN, 0, INLINE(boolean)),
    BUILT_IN("float", KIND_FLOAT, BFLOAT, 0, INLINE(float)),
    BUILT_IN("double", KIND_DOUBLE, BDOUBLE, 0, INLINE(double)),
    BUILT_IN("date", KIND_DATE, DATE, 0, INLINE(OCIDate)),
    BUILT_IN("text", KIND_TEXT, VARCHAR2, 0, POINTER),
    BUILT_IN("raw", KIND_RAW, RAW, 0, POINTER),
    BUILT_IN("timestamp", KIND_DATETIME, TIMESTAMP, OCI_DTYPE_TIMESTAMP, POINTER),
    BUILT_IN("timestampTz", KIND_DATETIME, TIMESTAMP_TZ, OCI_DTYPE_TIMESTAMP_TZ, POINTER),
    BUILT_IN("timestampLtz", KIND_DATETIME, TIMESTAMP_LTZ, OCI_DTYPE_TIMESTAMP_LTZ, POINTER),
    BUILT_IN("intervalYm", KIND_INTERVAL, INTERVAL_YM, OCI_DTYPE_INTERVAL_YM, POINTER),
    BUILT_IN("intervalDs", KIND_INTERVAL, INTERVAL_DS, OCI_DTYPE_INTERVAL_DS, POINTER),
};

static struct type_set *sets;

const OCIType *find_type(const struct type_set *set, struct datum name) {
  for (size_t index = 0; set != NULL && index < set->definitions.size; index++) {
    if (spells(name, set->types[index].name)) return &set->types[index];
  }
  return NULL;
}

const OCIType *resolve_type(const struct type_set *set, struct datum reference) {
  struct datum name = member(reference, "name"), family = member(reference, "family");
  if (spells(family, "named")) return find_type(set, name);
  for (const OCIType *type = BUILT_INS; type < BUILT_INS + COUNT(BUILT_INS); type++) {
    if (spells(name, type->name) || spells(family, type->name)) return type;
  }
  return NULL;
}

bool is_kind_of(const OCIType *type, const OCIType *ancestor) {
  for (; type != NULL; type = type->supertype) {
    if (type == ancestor) return true;
    /* Two plans have a type each. A type kept from before it was replaced has the name, but may lack the shape. */
    if (strcmp(type->name, ancestor->name) != 0) continue;
    if (type->kind == KIND_COLLECTION) return ancestor->element != NULL && is_kind_of(type->element, ancestor->element);
    return memcmp(&type->body, &ancestor->body, sizeof type->body) == 0;
  }
  return false;
}

/* Takes the first and last parts of a qualified name, without their quotes. */
static bool name_type(OCIType *type, struct datum name) {
  type->name = strndup(name.data, name.size);
  type->schema = type->simple_name = calloc(1, name.size + 1);
  if (type->name == NULL || type->schema == NULL) return false;
  bool is_quoted = false;
  char *out = type->schema;
  for (const char *at = type->name; *at != '\0'; at++) {
    if (*at == '"') is_quoted = !is_quoted;
    else if (*at == '.' && !is_quoted) type->simple_name = ++out;
    else *out++ = *at;
  }
  return true;
}

static bool declare(OCIType *type, struct datum definition) {
  struct datum kind = member(definition, "kind");
  type->header = (struct header){type, TYPE_TYPE, 0};
  type->slot = (struct layout)POINTER;
  if (spells(kind, "cursor")) {
    type->kind = KIND_OTHER;
  } else if (spells(kind, "table") || spells(kind, "varray")) {
    type->kind = KIND_COLLECTION;
    type->code = spells(kind, "table") ? OCI_TYPECODE_TABLE : OCI_TYPECODE_VARRAY;
    type->limit = (sb4)member(definition, "limit").integer;
  } else {
    type->kind = member(definition, "final").tag == TAG_TRUE ? KIND_OBJECT : KIND_OPEN_OBJECT;
    type->code = spells(kind, "record") ? OCI_TYPECODE_RECORD : OCI_TYPECODE_OBJECT;
  }
  return name_type(type, member(definition, "name"));
}

/* A supertype is a first member, so its padding stays. */
static bool lay_out(const struct type_set *set, OCIType *type) {
  if (type->attributes != NULL) return type->body.size > 0;
  struct datum definition = member(set->definitions, type->name), attributes = member(definition, "attributes");
  type->count = attributes.size;
  type->attributes = calloc(type->count + 1, sizeof *type->attributes);
  OCIType *supertype = (OCIType *)find_type(set, member(definition, "supertype"));
  if (type->attributes == NULL || (supertype != NULL && !lay_out(set, supertype))) return false;
  struct layout body = supertype == NULL ? (struct layout){0, 1, 1} : supertype->body;
  const ub1 *at = attributes.data;
  for (size_t index = 0; index < type->count; index++) {
    struct datum attribute = take_datum(&at), name = member(attribute, "name");
    if (supertype != NULL && index < supertype->count) {
      type->attributes[index] = supertype->attributes[index];
      continue;
    }
    OCIType *held = (OCIType *)resolve_type(set, member(attribute, "type"));
    if (held == NULL || (held->kind == KIND_OBJECT && !lay_out(set, held))) return false;
    size_t offset = round_up(body.size, held->slot.alignment);
    type->attributes[index] = (struct attribute){strndup(name.data, name.size), held, offset, body.indicators};
    if (type->attributes[index].name == NULL) return false;
    body.size = offset + held->slot.size;
    body.indicators += held->slot.indicators;
    if (held->slot.alignment > body.alignment) body.alignment = held->slot.alignment;
  }
  body.size = round_up(body.size, body.alignment);
  type->supertype = supertype;
  type->body = body;
  if (type->kind == KIND_OBJECT) type->slot = body;
  return true;
}

const struct type_set *load_types(struct datum definitions) {
  if (definitions.tag != TAG_MAP) return NULL;
  size_t bytes = members_bytes(definitions), count = definitions.size;
  for (struct type_set *set = sets; set != NULL; set = set->next) {
    if (set->bytes == bytes && memcmp(set->definitions.data, definitions.data, bytes) == 0) return set;
  }
  struct type_set *set = calloc(1, sizeof *set + count * sizeof(OCIType) + bytes);
  if (set == NULL) return NULL;
  const ub1 *at = definitions.data = memcpy(set->types + count, definitions.data, bytes);
  *set = (struct type_set){sets, definitions, bytes};
  for (OCIType *type = set->types; type < set->types + count; type++) {
    take_datum(&at);
    type->set = set;
    if (!declare(type, take_datum(&at))) return NULL;
  }
  for (OCIType *type = set->types; type < set->types + count; type++) {
    if (is_object(type) && !lay_out(set, type)) return NULL;
    if (type->kind != KIND_COLLECTION) continue;
    type->element = resolve_type(set, member(member(definitions, type->name), "element"));
    if (type->element == NULL) return NULL;
  }
  return sets = set;
}

sword OCITypeByFullName(ENVIRONMENT, const OCISvcCtx *svc, const oratext *name, ub4 length, const oratext *version,
                        ub4 version_length, OCIDuration duration, OCITypeGetOpt option, OCIType **out) {
  (void)svc, (void)version, (void)version_length, (void)duration, (void)option;
  REQUIRE(error, name && length > 0 && out);
  struct datum answer;
  TRY(ask(error, "type.describe", FIELDS(TEXT("name", name, length)), &answer));
  *out = (OCIType *)find_type(load_types(member(answer, "types")), member(answer, "name"));
  return *out != NULL ? OCI_SUCCESS : out_of_memory(error);
}

/* The names are as the catalog has them, so they are quoted. */
sword OCITypeByName(ENVIRONMENT, const OCISvcCtx *svc, const oratext *schema, ub4 schema_length, const oratext *name,
                    ub4 length, const oratext *version, ub4 version_length, OCIDuration duration, OCITypeGetOpt option,
                    OCIType **out) {
  char full[512];
  REQUIRE(error, name && length > 0 && (size_t)length + schema_length < sizeof full - 8);
  int used = schema == NULL || schema_length == 0 ? 0 : sprintf(full, "\"%.*s\".", (int)schema_length, (const char *)schema);
  used += sprintf(full + used, "\"%.*s\"", (int)length, (const char *)name);
  sword status = OCITypeByFullName(env, error, svc, (oratext *)full, (ub4)used, version, version_length, duration, option, out);
  return status == OCI_ERROR && error->code == 4043 ? fail(error, 22303, "type %s was not found", full) : status;
}

static oratext *give_name(char *name, ub4 *length) {
  if (length != NULL) *length = name == NULL ? 0 : (ub4)strlen(name);
  return (oratext *)name;
}

oratext *OCITypeName(ENVIRONMENT, const OCIType *type, ub4 *length) {
  return give_name(has_type(type, TYPE_TYPE) ? type->simple_name : NULL, length);
}

oratext *OCITypeSchema(ENVIRONMENT, const OCIType *type, ub4 *length) {
  return give_name(has_type(type, TYPE_TYPE) ? type->schema : NULL, length);
}

OCITypeCode OCITypeTypeCode(ENVIRONMENT, const OCIType *type) {
  if (!has_type(type, TYPE_TYPE)) return 0;
  return type->kind == KIND_COLLECTION ? OCI_TYPECODE_NAMEDCOLLECTION : type->code;
}

OCITypeCode OCITypeCollTypeCode(ENVIRONMENT, const OCIType *type) {
  return has_type(type, TYPE_TYPE) && type->kind == KIND_COLLECTION ? type->code : 0;
}

ub4 OCITypeAttrs(ENVIRONMENT, const OCIType *type) { return has_type(type, TYPE_TYPE) ? (ub4)type->count : 0; }
