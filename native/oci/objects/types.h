/* Types, and values laid out by them. A value lies in a *slot*: an attribute of an object, or an element of a
 * collection. Invariant: a slot owns what it points to, which has the duration of the slot's own block. */
#ifndef EXTGATE_TYPES_H
#define EXTGATE_TYPES_H
#include "../core/ask.h"
#include "../core/memory.h"

enum kind {
  /* In the slot itself. */
  KIND_NUMBER,
  KIND_REAL_NUMBER, /* FLOAT, REAL and DOUBLE PRECISION: an OCINumber in C, and a real in a datum. */
  KIND_INTEGER,
  KIND_BOOLEAN,
  KIND_FLOAT,
  KIND_DOUBLE,
  KIND_DATE,
  KIND_OBJECT,
  /* Behind a pointer. */
  KIND_OPEN_OBJECT, /* NOT FINAL, so a value may be of a subtype. */
  KIND_TEXT,
  KIND_RAW,
  KIND_DATETIME,
  KIND_INTERVAL,
  KIND_COLLECTION,
  KIND_OTHER, /* Never in a slot. */
};
/* Stops a walk through pointers that a routine has tied in a ring. */
enum { MOST_DEPTH = 64 };

struct layout {
  size_t size, alignment, indicators;
};
struct attribute {
  char *name;
  const OCIType *type;
  size_t offset, indicator;
};
/* Never freed, since a routine may keep one. */
struct OCIType {
  struct header header;
  enum kind kind;
  OCITypeCode code;
  ub4 descriptor;     /* The header type of a datetime or interval. */
  struct layout slot; /* Of a slot that holds it. */
  char *name;         /* As SQL writes it, qualified. */
  char *schema, *simple_name;
  const struct type_set *set;
  /* Of an object. */
  struct layout body;
  const OCIType *supertype;
  struct attribute *attributes;
  size_t count;
  /* Of a collection. */
  const OCIType *element;
  sb4 limit; /* 0 for a nested table. */
};

/* Precedes the struct of an object that is not inside another. Its indicators follow the struct. */
struct instance {
  struct key key;
  const OCIType *type;
  OCIInd *indicators;
  bool is_argument; /* Then it outlives OCIObjectFree. */
  _Alignas(max_align_t) char body[];
};

/* Each segment is twice the last, so elements never move. */
enum { FIRST_SEGMENT = 4, SEGMENTS = 30 };
struct OCIColl {
  struct header header;
  const OCIType *type;
  sb4 size, deleted; /* `size` counts the deleted elements too. */
  char *segments[SEGMENTS];
};

struct slot {
  void *value;
  OCIInd *indicators; /* Null in a source that has none: then nothing in it is NULL. */
};
#define NO_VALUE ((struct slot){NULL, NULL})

static inline size_t round_up(size_t size, size_t alignment) { return (size + alignment - 1) / alignment * alignment; }
static inline bool is_object(const OCIType *type) { return type->kind == KIND_OBJECT || type->kind == KIND_OPEN_OBJECT; }
static inline bool is_pointer(const OCIType *type) { return type->kind >= KIND_OPEN_OBJECT; }
static inline bool is_null(const OCIType *type, struct slot slot) {
  return slot.value == NULL || (slot.indicators != NULL && *slot.indicators < 0) ||
         (is_pointer(type) && *(void **)slot.value == NULL);
}
static inline struct slot attribute_of(struct slot object, const struct attribute *attribute) {
  if (object.value == NULL) return NO_VALUE;
  return (struct slot){(char *)object.value + attribute->offset,
                       object.indicators == NULL ? NULL : object.indicators + attribute->indicator};
}
static inline struct slot body_of(struct instance *instance) { return (struct slot){instance->body, instance->indicators}; }

/* types.c. These give null if memory ran out or there is no such type. */
const struct type_set *load_types(struct datum definitions);
const OCIType *find_type(const struct type_set *set, struct datum name);
/* `reference` is a map of `name` and `family`. */
const OCIType *resolve_type(const struct type_set *set, struct datum reference);
/* Whether `type` is `ancestor` or lies under it. */
bool is_kind_of(const OCIType *type, const OCIType *ancestor);

/* elements.c */
struct slot element_at(const OCIColl *collection, sb4 index);
bool has_element(const OCIColl *collection, sb8 index);
/* Adds a zeroed slot. */
sword add_element(OCIError *error, OCIColl *collection, struct slot *out);
void mark_deleted(OCIColl *collection, sb4 index, bool is_deleted);
sword out_of_range(OCIError *error, sb4 index, sb4 count);

/* values.c */
struct filling {
  OCIError *error;
  OCIDuration duration;
  int depth;
};
/* Zeroed. */
sword new_instance(struct filling with, const OCIType *type, struct instance **out);
sword new_collection(struct filling with, const OCIType *type, OCIColl **out);
/* Null for a struct that the routine declared itself, or that lies inside another value. */
struct instance *instance_of(const void *body);
/* Fills a zeroed slot with a deep copy. A NULL becomes a value that is safe to read: zero, or empty. */
sword copy_value(struct filling with, const OCIType *type, struct slot from, struct slot to);
/* The same for the struct of an object, whether or not it is FINAL. */
sword copy_body(struct filling with, const OCIType *type, struct slot from, struct slot to);
/* As those, from a value as OCI functions take it, over one that may contain it. A failure changes nothing. */
sword assign_value(struct filling with, const OCIType *type, struct slot given, struct slot to);
sword replace_body(struct filling with, const OCIType *type, struct slot from, struct slot to);
/* Frees what a slot points to, and zeroes it. */
void clear_value(const OCIType *type, void *value);
void release_instance(struct instance *instance);
/* Clears the last `count` elements, and takes them off. */
void trim_collection(OCIColl *collection, sb4 count);
void release_collection(OCIColl *collection);
/* A slot as OCI functions give it. */
struct slot expose(const OCIType *type, struct slot slot);

/* decode.c. Each fills zeroed memory from the datum at `*at`, and moves past it. */
sword decode_value(struct filling with, const OCIType *type, const ub1 **at, struct slot to);
/* An object that stands alone. A NULL one is made too. */
sword decode_instance(struct filling with, const OCIType *type, const ub1 **at, struct instance **out);
#endif
