/* The attributes of statements and their columns. Invariant: each is written with the width that Oracle gives it. */
#include "statement.h"

enum { MOST_BYTES = 32767 };

#define GIVE(type, result) give(&(type){(type)(result)}, sizeof(type), value, size)

static sword give(const void *result, size_t bytes, void *value, ub4 *size) {
  memcpy(value, result, bytes);
  if (size != NULL) *size = (ub4)bytes;
  return OCI_SUCCESS;
}

static sword give_text(const void *words, size_t length, void *value, ub4 *size) {
  *(const void **)value = words;
  if (size != NULL) *size = (ub4)length;
  return OCI_SUCCESS;
}

sword statement_attribute(OCIError *error, const OCIStmt *statement, ub4 attribute, void *value, ub4 *size) {
  switch (attribute) {
    case OCI_ATTR_ROW_COUNT: return GIVE(ub4, least(statement->row_count, UB4MAXVAL));
    case OCI_ATTR_UB8_ROW_COUNT: return GIVE(ub8, statement->row_count);
    case OCI_ATTR_ROWS_FETCHED: return GIVE(ub4, statement->last_fetched);
    case OCI_ATTR_STMT_TYPE: return GIVE(ub2, statement->kind);
    case OCI_ATTR_BIND_COUNT: return GIVE(ub4, statement->placeholders.size);
    case OCI_ATTR_STATEMENT: return give_text(statement->text.data, statement->text.size, value, size);
    /* Error handlers ask for it. The place is not known, which Oracle also gives as 0. */
    case OCI_ATTR_PARSE_ERROR_OFFSET: return GIVE(ub2, 0);
    case OCI_ATTR_STMT_STATE:
      if (!statement->is_executed) return GIVE(ub4, OCI_STMT_STATE_INITIALIZED);
      return GIVE(ub4, statement->is_at_end ? OCI_STMT_STATE_END_OF_FETCH : OCI_STMT_STATE_EXECUTED);
    case OCI_ATTR_PARAM_COUNT:
      if (statement->cursor != 0 || statement->text.tag == TAG_NULL) TRY(describe_cursor(error, (OCIStmt *)statement));
      return GIVE(ub4, statement->column_count);
    default: return unsupported(error, "OCIAttrGet of attribute %u of a statement", attribute);
  }
}

static ub2 data_type_of(const OCIType *type) {
  switch (type->kind) {
    case KIND_NUMBER:
    case KIND_REAL_NUMBER:
    case KIND_INTEGER: return SQLT_NUM;
    case KIND_TEXT: return type->code == OCI_TYPECODE_CHAR ? SQLT_AFC : SQLT_CHR;
    case KIND_RAW: return SQLT_BIN;
    case KIND_OBJECT:
    case KIND_OPEN_OBJECT:
    case KIND_COLLECTION: return SQLT_NTY;
    default: return type->code;
  }
}

static size_t data_size_of(const OCIParam *column, size_t length) {
  if (member(column->declared, "inCharacters").integer) length = least(4 * length, MOST_BYTES);
  switch (data_type_of(column->type)) {
    case SQLT_NUM: return OCI_NUMBER_SIZE;
    case SQLT_DAT: return 7;
    case SQLT_AFC:
    case SQLT_CHR:
    case SQLT_BIN: return length > 0 ? length : MOST_BYTES;
    default: return column->type->slot.size;
  }
}

sword column_attribute(OCIError *error, const OCIParam *column, ub4 attribute, void *value, ub4 *size) {
  const OCIType *type = column->type;
  if (attribute == OCI_ATTR_NAME) return give_text(column->name.data, column->name.size, value, size);
  if (type == NULL) return unsupported(error, "the type of column %.*s", (int)column->name.size, (const char *)column->name.data);
  struct datum precision = member(column->declared, "precision"), scale = member(column->declared, "scale");
  size_t length = (size_t)member(column->declared, "length").integer;
  bool is_unlimited = data_type_of(type) == SQLT_NUM && precision.tag == TAG_NULL && scale.tag == TAG_NULL;
  switch (attribute) {
    case OCI_ATTR_DATA_TYPE: return GIVE(ub2, data_type_of(type));
    case OCI_ATTR_DATA_SIZE: return GIVE(ub2, data_size_of(column, length));
    case OCI_ATTR_CHAR_SIZE: return GIVE(ub2, type->kind != KIND_TEXT ? 0 : length > 0 ? length : MOST_BYTES);
    case OCI_ATTR_CHAR_USED: return GIVE(ub1, member(column->declared, "inCharacters").integer);
    case OCI_ATTR_PRECISION: return GIVE(sb2, precision.integer);
    case OCI_ATTR_SCALE: return GIVE(sb1, is_unlimited ? -127 : scale.integer);
    case OCI_ATTR_IS_NULL: return GIVE(ub1, 1);
    case OCI_ATTR_CHARSET_ID: return GIVE(ub2, type->kind == KIND_TEXT ? CHARSET_AL32UTF8 : 0);
    case OCI_ATTR_CHARSET_FORM: return GIVE(ub1, type->kind == KIND_TEXT ? SQLCS_IMPLICIT : 0);
    case OCI_ATTR_TYPE_NAME: return give_text(type->simple_name, type->set == NULL ? 0 : strlen(type->simple_name), value, size);
    case OCI_ATTR_SCHEMA_NAME: return give_text(type->schema, type->set == NULL ? 0 : strlen(type->schema), value, size);
    default: return unsupported(error, "OCIAttrGet of attribute %u of a column", attribute);
  }
}
