/* The values that a routine binds to placeholders, and their conversion to datums.
 * Invariant: nothing is read beyond the size that the routine stated, and no value is cut to fit. */
#include <strings.h>

#include "../lobs/lob.h"
#include "../scalars/bytes.h"
#include "../scalars/datums.h"
#include "statement.h"

/* A bound value as the daemon takes it. */
struct bound {
  const char *type;
  struct datum value;
  char room[SCALAR_ROOM];
};

/* What the four bind functions have in common. */
struct request {
  ub4 position;
  struct datum name;
  void *values;
  sb8 size;
  ub2 form;
  void *indicators, *lengths;
  size_t length_bytes;
  ub4 table_size, mode;
};

static sword add_bind(OCIStmt *statement, OCIBind **out, OCIError *error, struct request given) {
  if (!has_type(statement, OCI_HTYPE_STMT)) return OCI_INVALID_HANDLE;
  if (statement->text.tag == TAG_NULL) return fail(error, 24337, "the statement is not prepared; call OCIStmtPrepare first");
  ub2 form = given.form;
  sb8 needed = form == SQLT_FILE ? 0 : form == SQLT_NUM ? 1 : least_size(form);
  if (needed < 0 || form == SQLT_NTY) return unsupported(error, "a bind of data type %u", form);
  if (given.mode != OCI_DEFAULT) return unsupported(error, "a bind in mode %u", given.mode);
  if (given.table_size > 0) return unsupported(error, "a bind of a PL/SQL table");
  bool is_handle = form == SQLT_FILE || is_handle_form(form);
  if (form == SQLT_STR && given.size < 0) given.size = 0;
  REQUIRE(error, is_handle || given.size >= needed || (given.size == 0 && (form == SQLT_STR || given.values == NULL)));

  const ub1 *at = statement->placeholders.data;
  struct datum name = {.tag = TAG_NULL};
  for (size_t position = 1; position <= statement->placeholders.size && name.tag == TAG_NULL; position++) {
    struct datum each = take_datum(&at);
    bool is_named = given.name.size > 0 && each.size == given.name.size && strncasecmp(each.data, given.name.data, each.size) == 0;
    if (is_named || position == given.position) name = each;
  }
  if (name.tag == TAG_NULL && given.name.tag == TAG_TEXT) {
    return fail(error, 1036, "the statement has no placeholder :%.*s", (int)given.name.size, (const char *)given.name.data);
  }
  if (name.tag == TAG_NULL) {
    return fail(error, 1036, "there is no placeholder %u: the statement has %zu", given.position, statement->placeholders.size);
  }

  OCIBind **link = &statement->binds;
  while (*link != NULL && ((*link)->position != given.position || (*link)->name.data != name.data)) link = &(*link)->next;
  if (*link == NULL && (*link = allocate(duration_of(statement), sizeof **link)) == NULL) return out_of_memory(error);
  OCIBind *made = *link;
  *made = (OCIBind){{made, OCI_HTYPE_BIND, 0}, made->next, given.position, name, form, (size_t)given.size, given.length_bytes,
                    .values = {given.values, is_handle ? sizeof(void *) : (size_t)given.size},
                    .indicators = {given.indicators, sizeof(OCIInd)},
                    .lengths = {given.lengths, given.length_bytes}};
  if (out != NULL) *out = made;
  return OCI_SUCCESS;
}

/* Without its colon or quotes. A negative length means that it ends with a NUL. */
static struct datum name_of(const oratext *name, sb4 length) {
  if (name == NULL) return text_datum("", 0);
  size_t size = length < 0 ? strlen((const char *)name) : strnlen((const char *)name, (size_t)length);
  bool has_colon = size > 0 && name[0] == ':';
  name += has_colon, size -= has_colon;
  return size > 2 && name[0] == '"' && name[size - 1] == '"' ? text_datum(name + 1, size - 2) : text_datum(name, size);
}

#define VALUES(size_type, length_type) \
  void *values, size_type size, ub2 form, void *indicators, length_type *lengths, ub2 *codes __attribute__((unused)), \
      ub4 table_size, ub4 *table_count __attribute__((unused)), ub4 mode
#define BIND(position, name) \
  add_bind(statement, out, error, (struct request){position, name, values, size, form, indicators, lengths, sizeof *lengths, table_size, mode})

sword OCIBindByPos(OCIStmt *statement, OCIBind **out, OCIError *error, ub4 position, VALUES(sb4, ub2)) {
  return BIND(position, {.tag = TAG_NULL});
}

sword OCIBindByPos2(OCIStmt *statement, OCIBind **out, OCIError *error, ub4 position, VALUES(sb8, ub4)) {
  return BIND(position, {.tag = TAG_NULL});
}

sword OCIBindByName(OCIStmt *statement, OCIBind **out, OCIError *error, const oratext *name, sb4 length, VALUES(sb4, ub2)) {
  return BIND(0, name_of(name, length));
}

sword OCIBindByName2(OCIStmt *statement, OCIBind **out, OCIError *error, const oratext *name, sb4 length, VALUES(sb8, ub4)) {
  return BIND(0, name_of(name, length));
}

sword OCIBindArrayOfStruct(OCIBind *bind, OCIError *error, ub4 value_step, ub4 indicator_step, ub4 length_step, ub4 code_step) {
  (void)error, (void)code_step;
  if (!has_type(bind, OCI_HTYPE_BIND)) return OCI_INVALID_HANDLE;
  bind->values.step = value_step;
  bind->indicators.step = indicator_step;
  bind->lengths.step = length_step;
  return OCI_SUCCESS;
}

static const char *type_of(ub2 form) {
  switch (form) {
    case SQLT_INT:
    case SQLT_UIN:
    case SQLT_FLT:
    case SQLT_NUM:
    case SQLT_VNU: return "NUMBER";
    case SQLT_BFLOAT: return "BINARY_FLOAT";
    case SQLT_BDOUBLE: return "BINARY_DOUBLE";
    case SQLT_BOL: return "BOOLEAN";
    case SQLT_DAT:
    case SQLT_ODT:
    case SQLT_DATE: return "DATE";
    case SQLT_TIMESTAMP: return "TIMESTAMP";
    case SQLT_TIMESTAMP_TZ:
    case SQLT_TIMESTAMP_LTZ: return "TIMESTAMP WITH TIME ZONE";
    case SQLT_INTERVAL_YM: return "INTERVAL YEAR TO MONTH";
    case SQLT_INTERVAL_DS: return "INTERVAL DAY TO SECOND";
    case SQLT_CLOB: return "CLOB";
    case SQLT_BLOB: return "BLOB";
    case SQLT_FILE: return "BFILE";
    default: return form != SQLT_VST && string_form_of(form)->is_raw ? "RAW" : "VARCHAR2";
  }
}

static sword bind_fault(OCIError *error, const OCIBind *bind, sb4 code, const char *what) {
  return fail(error, code, "the value bound to :%.*s %s", (int)bind->name.size, (const char *)bind->name.data, what);
}

/* The routine's arrays need not be aligned. */
static ub8 unsigned_at(const void *start, size_t size) {
  ub8 value = 0;
  memcpy(&value, start, size);
  return value;
}

static sword as_string(OCIError *error, const OCIBind *bind, const ub1 *data, size_t size, bool is_raw, struct bound *out) {
  if (!is_raw && !is_utf8(data, size)) return bind_fault(error, bind, 29275, "is not UTF-8 text; bind bytes as SQLT_BIN");
  if (size > UB4MAXVAL) return bind_fault(error, bind, 1461, "is longer than 4 GiB");
  out->value = (struct datum){size == 0 ? TAG_NULL : is_raw ? TAG_BYTES : TAG_TEXT, 0, data, size};
  return OCI_SUCCESS;
}

static sword read_string(OCIError *error, const OCIBind *bind, const ub1 *data, size_t size, struct bound *out) {
  const struct string_form *form = string_form_of(bind->form);
  if (form->prefix_bytes > 0) {
    size = unsigned_at(data, form->prefix_bytes);
    if (size > bind->size - form->prefix_bytes) return bind_fault(error, bind, 1458, "states a length beyond its buffer");
    data += form->prefix_bytes;
  } else if (form->has_nul) {
    size = bind->size == 0 ? strlen((const char *)data) : strnlen((const char *)data, bind->size);
  } else if (bind->form == SQLT_CHR && bind->lengths.start == NULL) {
    while (size > 0 && data[size - 1] == ' ') size--;
  }
  return as_string(error, bind, data, size, form->is_raw, out);
}

static sword read_numeric(OCIError *error, const OCIBind *bind, const ub1 *data, size_t size, struct bound *out) {
  OCINumber number = {{0}};
  long double aligned = 0;
  if (bind->form == SQLT_VNU) {
    memcpy(&number, data, sizeof number);
  } else if (bind->form == SQLT_NUM) {
    number.OCINumberPart[0] = (ub1)least(size, OCI_NUMBER_SIZE - 1);
    memcpy(number.OCINumberPart + 1, data, number.OCINumberPart[0]);
  } else {
    memcpy(&aligned, data, least(bind->size, sizeof aligned));
    uword sign = bind->form == SQLT_UIN ? OCI_NUMBER_UNSIGNED : OCI_NUMBER_SIGNED;
    if (bind->form == SQLT_FLT) TRY(OCINumberFromReal(error, &aligned, (uword)bind->size, &number));
    else TRY(OCINumberFromInt(error, &aligned, (uword)bind->size, sign, &number));
  }
  return number_datum(error, &number, out->room, &out->value);
}

static sword read_date(OCIError *error, ub2 form, const ub1 *data, struct bound *out) {
  struct moment moment = {0};
  if (form == SQLT_ODT) memcpy(&moment.date, data, sizeof moment.date);
  else moment.date = (OCIDate){(sb2)((data[0] - 100) * 100 + data[1] - 100), data[2], data[3], {data[4] - 1, data[5] - 1, data[6] - 1}};
  return moment_datum(error, &moment, false, out->room, &out->value);
}

static sword read_handle(OCIError *error, const OCIBind *bind, const void *handle, struct bound *out) {
  ub2 form = bind->form;
  if (handle == NULL) return OCI_SUCCESS;
  if (form == SQLT_VST && has_type(handle, TYPE_BYTES)) {
    const struct bytes *string = handle;
    return as_string(error, bind, string->data, string->size, false, out);
  }
  if ((form == SQLT_CLOB || form == SQLT_BLOB || form == SQLT_FILE) && is_locator(handle)) {
    const OCILobLocator *lob = handle;
    TRY(check_lob(error, lob));
    out->type = lob->kind == LOB_BFILE ? "BFILE" : is_text(lob) ? "CLOB" : "BLOB";
    out->value = (struct datum){.tag = TAG_INTEGER, .integer = (sb8)lob->handle};
    return OCI_SUCCESS;
  }
  if (form == SQLT_INTERVAL_YM || form == SQLT_INTERVAL_DS) {
    if (has_type(handle, form == SQLT_INTERVAL_YM ? OCI_DTYPE_INTERVAL_YM : OCI_DTYPE_INTERVAL_DS)) {
      out->value = interval_datum(handle, out->room);
      return OCI_SUCCESS;
    }
  } else if (form >= SQLT_DATE) {
    bool is_zoned = form == SQLT_TIMESTAMP_TZ || form == SQLT_TIMESTAMP_LTZ;
    OCIDateTime own = {.header = {&own, is_zoned ? OCI_DTYPE_TIMESTAMP_TZ : OCI_DTYPE_TIMESTAMP, 0}};
    if (OCIDateTimeAssign(NULL, error, handle, &own) == OCI_SUCCESS) return moment_datum(error, &own.moment, is_zoned, out->room, &out->value);
  }
  return bind_fault(error, bind, 932, "is not a handle of the type that it was bound as");
}

static const ub1 *member_at(struct array array, ub4 row) { return (const ub1 *)array.start + row * array.step; }

static sword read_bound(OCIError *error, const OCIBind *bind, ub4 row, struct bound *out) {
  if (bind->values.start == NULL) return OCI_SUCCESS;
  if (bind->indicators.start != NULL && (OCIInd)unsigned_at(member_at(bind->indicators, row), sizeof(OCIInd)) == OCI_IND_NULL) return OCI_SUCCESS;
  const ub1 *data = member_at(bind->values, row);
  if (bind->form == SQLT_FILE || is_handle_form(bind->form)) return read_handle(error, bind, (void *)unsigned_at(data, sizeof(void *)), out);
  const struct string_form *string = string_form_of(bind->form);
  bool is_counted = bind->form == SQLT_NUM || (string != NULL && !string->has_nul && string->prefix_bytes == 0);
  size_t size = is_counted && bind->lengths.start != NULL ? unsigned_at(member_at(bind->lengths, row), bind->length_bytes) : bind->size;
  if (size > bind->size) return bind_fault(error, bind, 1458, "has a length beyond its buffer");
  float narrow;
  switch (bind->form) {
    case SQLT_DAT:
    case SQLT_ODT: return read_date(error, bind->form, data, out);
    case SQLT_BOL: out->value.tag = unsigned_at(data, least(size, sizeof(ub8))) ? TAG_TRUE : TAG_FALSE; return OCI_SUCCESS;
    case SQLT_BDOUBLE: out->value = (struct datum){.tag = TAG_REAL, .integer = (sb8)unsigned_at(data, sizeof(double))}; return OCI_SUCCESS;
    case SQLT_BFLOAT:
      memcpy(&narrow, data, sizeof narrow);
      out->value = real_datum(narrow);
      return OCI_SUCCESS;
    default: return string != NULL ? read_string(error, bind, data, size, out) : read_numeric(error, bind, data, size, out);
  }
}

static void put_bound(struct buffer *out, ub4 position, struct datum name, const char *type, struct datum value) {
  const struct field place = position > 0 ? (struct field)INTEGER("position", position) : (struct field){"name", name};
  put_datum(out, (struct datum){.tag = TAG_MAP, .size = 3});
  for (const struct field *each = FIELDS(place, TEXT("type", type, strlen(type)), {"value", value}); each->name != NULL; each++) {
    put_datum(out, text_datum(each->name, strlen(each->name)));
    put_datum(out, each->value);
  }
}

sword put_binds(OCIError *error, const OCIStmt *statement, ub4 row, bool is_trial, struct buffer *out) {
  const struct datum none = {.tag = TAG_NULL};
  size_t count = is_trial ? statement->placeholders.size : 0;
  for (const OCIBind *bind = statement->binds; bind != NULL && !is_trial; bind = bind->next) count++;
  put_datum(out, (struct datum){.tag = TAG_LIST, .size = count});
  for (ub4 position = 1; is_trial && position <= count; position++) put_bound(out, position, none, "VARCHAR2", none);
  for (const OCIBind *bind = statement->binds; bind != NULL && !is_trial; bind = bind->next) {
    struct bound bound = {.type = type_of(bind->form)};
    TRY(read_bound(error, bind, row, &bound));
    put_bound(out, bind->position, bind->name, bound.type, bound.value);
  }
  return OCI_SUCCESS;
}
