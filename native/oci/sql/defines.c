/* Where fetched columns go, and their conversion to the form that the routine asked for.
 * Invariant: nothing is written beyond the size that the routine stated. */

#include "../lobs/lob.h"
#include "../scalars/datums.h"
#include "statement.h"

static const struct string_form STRING_FORMS[] = {
    {SQLT_STR, .has_nul = true},
    {SQLT_CHR, .is_padded = true},
    {SQLT_AFC, .is_padded = true},
    {SQLT_AVC, .has_nul = true, .is_padded = true},
    {SQLT_LNG, .prefix_bytes = 0},
    {SQLT_VCS, .prefix_bytes = 2},
    {SQLT_LVC, .prefix_bytes = 4},
    {SQLT_BIN, .is_raw = true},
    {SQLT_LBI, .is_raw = true},
    {SQLT_VBI, .prefix_bytes = 2, .is_raw = true},
    {SQLT_LVB, .prefix_bytes = 4, .is_raw = true},
};

/* One value on its way to a buffer. */
struct delivery {
  OCIError *error;
  const OCIParam *column;
  struct datum value;
  void *out;
  size_t size;
  size_t length;      /* What was stored. */
  size_t full_length; /* Of a value that was cut; otherwise 0. */
};

const struct string_form *string_form_of(ub2 form) {
  for (size_t index = 0; index < COUNT(STRING_FORMS); index++) {
    if (STRING_FORMS[index].form == form) return &STRING_FORMS[index];
  }
  return NULL;
}

sb8 least_size(ub2 form) {
  switch (form) {
    case SQLT_INT:
    case SQLT_UIN:
    case SQLT_BOL: return 1;
    case SQLT_FLT:
    case SQLT_BFLOAT: return sizeof(float);
    case SQLT_BDOUBLE: return sizeof(double);
    case SQLT_NUM: return OCI_NUMBER_SIZE - 1;
    case SQLT_VNU: return OCI_NUMBER_SIZE;
    case SQLT_DAT: return 7;
    case SQLT_ODT: return sizeof(OCIDate);
    case SQLT_VST:
    case SQLT_NTY:
    case SQLT_CLOB:
    case SQLT_BLOB:
    case SQLT_DATE:
    case SQLT_TIMESTAMP ... SQLT_INTERVAL_DS:
    case SQLT_TIMESTAMP_LTZ: return 0;
  }
  const struct string_form *string = string_form_of(form);
  return string == NULL ? -1 : string->prefix_bytes + string->has_nul;
}

sword OCIDefineByPos2(OCIStmt *statement, OCIDefine **out, OCIError *error, ub4 position, void *values, sb8 size, ub2 form,
                      void *indicators, ub4 *lengths, ub2 *codes, ub4 mode) {
  if (!has_type(statement, OCI_HTYPE_STMT)) return OCI_INVALID_HANDLE;
  sb8 needed = least_size(form);
  if (needed < 0) return unsupported(error, "OCIDefineByPos with data type %u", form);
  if (mode != OCI_DEFAULT) return unsupported(error, "OCIDefineByPos in mode %u", mode);
  REQUIRE(error, position > 0 && (values || form == SQLT_NTY) && (size >= needed || is_handle_form(form)));
  OCIDefine **link = &statement->defines;
  while (*link != NULL && (*link)->position < position) link = &(*link)->next;
  OCIDefine *define = *link;
  bool is_new = define == NULL || define->position != position;
  if (is_new && (define = allocate(duration_of(statement), sizeof *define)) == NULL) return out_of_memory(error);
  *define = (OCIDefine){{define, OCI_HTYPE_DEFINE, 0}, is_new ? *link : define->next, position, form, (size_t)size,
                        .length_bytes = sizeof *lengths,
                        .values = {values, is_handle_form(form) ? sizeof(void *) : (size_t)size},
                        .indicators = {indicators, sizeof(OCIInd)},
                        .lengths = {lengths, sizeof *lengths},
                        .codes = {codes, sizeof *codes}};
  *link = define;
  if (out != NULL) *out = define;
  return OCI_SUCCESS;
}

sword OCIDefineByPos(OCIStmt *statement, OCIDefine **out, OCIError *error, ub4 position, void *values, sb4 size, ub2 form,
                     void *indicators, ub2 *lengths, ub2 *codes, ub4 mode) {
  OCIDefine *define;
  TRY(OCIDefineByPos2(statement, &define, error, position, values, size, form, indicators, NULL, codes, mode));
  define->length_bytes = sizeof *lengths;
  define->lengths = (struct array){lengths, sizeof *lengths};
  if (out != NULL) *out = define;
  return OCI_SUCCESS;
}

sword OCIDefineArrayOfStruct(OCIDefine *define, OCIError *error, ub4 value_step, ub4 indicator_step, ub4 length_step, ub4 code_step) {
  (void)error;
  if (!has_type(define, OCI_HTYPE_DEFINE)) return OCI_INVALID_HANDLE;
  define->values.step = value_step;
  define->indicators.step = indicator_step;
  define->lengths.step = length_step;
  define->codes.step = code_step;
  return OCI_SUCCESS;
}

sword OCIDefineObject(OCIDefine *define, OCIError *error, const OCIType *type, void **objects, ub4 *sizes, void **indicators,
                      ub4 *indicator_sizes) {
  (void)sizes, (void)indicator_sizes;
  if (!has_type(define, OCI_HTYPE_DEFINE)) return OCI_INVALID_HANDLE;
  REQUIRE(error, define->form == SQLT_NTY && has_type(type, TYPE_TYPE) && objects);
  define->objects = objects;
  define->object_indicators = indicators;
  return OCI_SUCCESS;
}

static sword column_fault(const struct delivery *to, sb4 code, const char *what) {
  return fail(to->error, code, "column %.*s %s", (int)to->column->name.size, (const char *)to->column->name.data, what);
}

static sword inconsistent(const struct delivery *to) { return column_fault(to, 932, "cannot become the type that it was defined as"); }

static sword store(struct delivery *to, const void *value, size_t size) {
  memcpy(to->out, value, to->length = size);
  return OCI_SUCCESS;
}

static sword as_number(const struct delivery *to, OCINumber *out) {
  enum kind kind = to->column->type->kind;
  if (kind == KIND_FLOAT) return OCINumberFromReal(to->error, &(float){(float)real_of(to->value)}, sizeof(float), out);
  return kind <= KIND_DOUBLE || kind == KIND_TEXT ? read_number(to->error, to->value, out) : inconsistent(to);
}

static sword as_moment(const struct delivery *to, struct moment *out) {
  enum kind kind = to->column->type->kind;
  if (kind != KIND_DATE && kind != KIND_DATETIME && kind != KIND_TEXT) return inconsistent(to);
  if (read_moment(to->value, out)) return kind == KIND_TEXT ? check_date(to->error, &out->date) : OCI_SUCCESS;
  *out = (struct moment){0};
  return OCIDateFromText(to->error, to->value.data, (ub4)to->value.size, NULL, 0, NULL, 0, &out->date);
}

/* As TO_CHAR with no model would write it. */
static sword as_text(const struct delivery *to, oratext *room, struct datum *out) {
  const OCIType *type = to->column->type;
  ub4 size = SCALAR_ROOM;
  OCINumber number;
  OCIDateTime datetime = {.header = {&datetime, type->descriptor, 0}};
  *out = to->value;
  if (type->kind == KIND_TEXT || type->kind == KIND_RAW || type->kind == KIND_INTERVAL) return OCI_SUCCESS;
  if (type->kind <= KIND_DOUBLE) {
    TRY(as_number(to, &number));
    TRY(OCINumberToText(to->error, &number, NULL, 0, NULL, 0, &size, room));
  } else {
    TRY(as_moment(to, &datetime.moment));
    if (type->kind == KIND_DATE) TRY(OCIDateToText(to->error, &datetime.moment.date, NULL, 0, NULL, 0, &size, room));
    else TRY(OCIDateTimeToText(NULL, to->error, &datetime, NULL, 0, 6, NULL, 0, &size, room));
  }
  *out = text_datum(room, size);
  return OCI_SUCCESS;
}

static sword store_string(struct delivery *to, const struct string_form *form, bool has_length) {
  oratext room[SCALAR_ROOM];
  struct datum string;
  TRY(as_text(to, room, &string));
  const ub1 *data = string.data;
  bool is_hex = string.tag == TAG_BYTES && !form->is_raw;
  size_t space = to->size - form->prefix_bytes - form->has_nul, full = is_hex ? 2 * string.size : string.size;
  size_t count = least(full, space);
  if (string.tag == TAG_TEXT && !form->is_raw) {
    while (count > 0 && count < full && (data[count] & 0xc0) == 0x80) count--;
  }
  char *out = (char *)to->out + form->prefix_bytes;
  if (!is_hex) memcpy(out, data, count);
  for (size_t at = 0; is_hex && at < count; at++) out[at] = "0123456789ABCDEF"[at % 2 ? data[at / 2] & 15 : data[at / 2] >> 4];
  memcpy(to->out, &count, form->prefix_bytes);
  to->length = count + form->prefix_bytes;
  to->full_length = count < full ? full : 0;
  if (form->is_padded && (!has_length || form->form != SQLT_CHR)) {
    memset(out + count, ' ', space - count);
    count = space;
  }
  if (form->has_nul) out[count] = '\0';
  return OCI_SUCCESS;
}

/* A string that is made here lasts as long as the define, which may be used again in a later call. */
static sword store_oci_string(struct delivery *to, const OCIDefine *define) {
  oratext room[SCALAR_ROOM];
  struct datum string;
  OCIEnv env = {{&env, OCI_HTYPE_ENV, 0}, duration_of(define)};
  TRY(as_text(to, room, &string));
  to->length = string.size;
  return OCIStringAssignText(&env, to->error, string.data, (ub4)string.size, to->out);
}

static sword store_integer(struct delivery *to, bool is_signed) {
  OCINumber number;
  ub8 bits = (ub8)to->value.integer;
  bool is_wide = to->size == sizeof(sb8), is_plain = to->value.tag == TAG_INTEGER && (is_wide || to->size == sizeof(sb4));
  if (is_plain && bits <= (is_wide ? (ub8)LONG_MAX : SB4MAXVAL)) return store(to, &bits, to->size);
  TRY(as_number(to, &number));
  sword status = OCINumberToInt(to->error, &number, (uword)to->size, is_signed ? OCI_NUMBER_SIGNED : OCI_NUMBER_UNSIGNED, &bits);
  if (status == OCI_SUCCESS) return store(to, &bits, to->size);
  return to->error->code == 22057 ? status : column_fault(to, 1455, "overflows the integer that it was defined as");
}

static sword store_real(struct delivery *to, size_t size) {
  union {
    float narrow;
    double wide;
    long double widest;
  } real;
  if (to->value.tag <= TAG_REAL && size == sizeof(double)) {
    real.wide = real_of(to->value);
  } else if (to->value.tag <= TAG_REAL && size == sizeof(float)) {
    real.narrow = (float)real_of(to->value);
  } else {
    OCINumber number;
    TRY(as_number(to, &number));
    TRY(OCINumberToReal(to->error, &number, (uword)size, &real));
  }
  return store(to, &real, size);
}

static sword store_moment(struct delivery *to, ub2 form) {
  OCIDateTime value = {.header = {&value, OCI_DTYPE_TIMESTAMP_TZ, 0}};
  TRY(as_moment(to, &value.moment));
  OCIDate date = value.moment.date;
  if (form == SQLT_ODT) return store(to, &date, sizeof date);
  if (form != SQLT_DAT) return OCIDateTimeAssign(NULL, to->error, &value, *(OCIDateTime **)to->out);
  OCITime time = date.OCIDateTime;
  ub1 stored[] = {100 + date.OCIDateYYYY / 100, 100 + date.OCIDateYYYY % 100, date.OCIDateMM, date.OCIDateDD,
                  time.OCITimeHH + 1, time.OCITimeMI + 1, time.OCITimeSS + 1};
  return store(to, stored, sizeof stored);
}

static sword convert(struct delivery *to, const OCIDefine *define) {
  OCINumber number;
  switch (define->form) {
    case SQLT_INT:
    case SQLT_BOL:
    case SQLT_UIN: return store_integer(to, define->form != SQLT_UIN);
    case SQLT_FLT: return store_real(to, to->size);
    case SQLT_BFLOAT: return store_real(to, sizeof(float));
    case SQLT_BDOUBLE: return store_real(to, sizeof(double));
    case SQLT_VNU: TRY(as_number(to, &number)); return store(to, &number, sizeof number);
    case SQLT_NUM: TRY(as_number(to, &number)); return store(to, number.OCINumberPart + 1, number.OCINumberPart[0]);
    case SQLT_CLOB:
    case SQLT_BLOB:
      if (to->value.tag != (define->form == SQLT_CLOB ? TAG_TEXT : TAG_BYTES)) return inconsistent(to);
      return fetch_into_lob(to->error, to->value, *(OCILobLocator **)to->out);
    case SQLT_VST: return store_oci_string(to, define);
    case SQLT_INTERVAL_YM:
    case SQLT_INTERVAL_DS:
      if (to->column->type->kind != KIND_INTERVAL || !has_type(*(void **)to->out, to->column->type->descriptor)) return inconsistent(to);
      read_interval(to->value, *(OCIInterval **)to->out);
      return OCI_SUCCESS;
  }
  const struct string_form *string = string_form_of(define->form);
  return string != NULL ? store_string(to, string, define->lengths.start != NULL) : store_moment(to, define->form);
}

/* Where the routine's pointer is null, the value is made for it, and lasts as long as the define. */
static sword deliver_object(const struct delivery *to, const OCIDefine *define, ub4 row, const ub1 *at) {
  static const OCIInd STATES[] = {OCI_IND_NOTNULL, OCI_IND_NULL};
  const OCIType *type = to->column->type;
  if (define->objects == NULL || !(is_object(type) || type->kind == KIND_COLLECTION)) return inconsistent(to);
  struct filling with = {to->error, duration_of(define), 0};
  void **target = define->objects + row;
  OCIInd *indicators = (OCIInd *)&STATES[to->value.tag == TAG_NULL];
  if (type->kind == KIND_COLLECTION) {
    OCIColl *made = NULL;
    TRY(decode_value(with, type, &at, (struct slot){&made, &(OCIInd){0}}));
    if (*target == NULL) *target = made;
    else TRY(OCICollAssign(NULL, to->error, made, *target));
    if (*target != made) release_collection(made);
  } else {
    struct instance *made, *old = instance_of(*target);
    TRY(decode_instance(with, type, &at, &made));
    if (old != NULL && old->type->count == made->type->count && is_kind_of(made->type, old->type)) {
      with.duration = duration_of(old);
      TRY(replace_body(with, old->type, body_of(made), body_of(old)));
      release_instance(made);
      made = old;
    } else {
      release_instance(old);
    }
    *target = made->body;
    indicators = made->indicators;
  }
  if (define->object_indicators != NULL) define->object_indicators[row] = indicators;
  return OCI_SUCCESS;
}

static void put_member(struct array array, ub4 row, sb8 value, size_t size) {
  if (array.start != NULL) memcpy((char *)array.start + row * array.step, &value, size);
}

sword deliver_column(OCIError *error, const OCIDefine *define, const OCIParam *column, ub4 row, const ub1 *at) {
  struct delivery to = {error, column, take_head(&(const ub1 *){at}), .size = define->size};
  if (column->type == NULL) return inconsistent(&to);
  if (define->form == SQLT_NTY) return deliver_object(&to, define, row, at);
  to.out = (char *)define->values.start + row * define->values.step;
  bool is_absent = to.value.tag == TAG_NULL, has_indicator = define->indicators.start != NULL;
  sword status = is_absent ? OCI_SUCCESS : convert(&to, define);
  if (is_absent && !has_indicator) status = column_fault(&to, 1405, "is NULL, and was defined with no indicator");
  if (to.full_length > 0) status = has_indicator ? OCI_SUCCESS_WITH_INFO : column_fault(&to, 1406, "was truncated");
  put_member(define->indicators, row, is_absent ? OCI_IND_NULL : to.full_length > SB2MAXVAL ? -2 : (sb8)to.full_length, sizeof(OCIInd));
  put_member(define->lengths, row, (sb8)to.length, define->length_bytes);
  put_member(define->codes, row, to.full_length > 0 ? 1406 : status < 0 ? error->code : 0, sizeof(ub2));
  return status;
}
