/* Describing and fetching cursors. Rows come from the daemon in blocks, and stay encoded until they are fetched. */
#include "statement.h"

enum { CHARSET_AL32UTF8 = 873, MOST_BYTES = 32767 };

struct open_cursor {
  struct key key;
  OCIStmt *statement;
};

#define CURSOR FIELDS(INTEGER("cursor", statement->cursor))
#define GIVE(type, result) give(&(type){(type)(result)}, sizeof(type), value, size)

sword open_cursor(OCIError *error, ub8 cursor, OCIStmt **out) {
  struct key key = {KEY_CURSOR, cursor, NULL};
  struct open_cursor *open = look_up(key);
  if (open == NULL) {
    OCIStmt *statement = allocate_value(OCI_DURATION_STATEMENT, OCI_HTYPE_STMT, sizeof *statement);
    open = allocate(OCI_DURATION_STATEMENT, sizeof *open);
    if (statement == NULL || open == NULL) return out_of_memory(error);
    statement->header.is_allocated = 0;
    statement->cursor = cursor;
    *open = (struct open_cursor){key, statement};
    if (!publish(&open->key)) return out_of_memory(error);
  }
  *out = open->statement;
  return OCI_SUCCESS;
}

/* Asks for a list, and keeps its members beyond the next question. */
static sword ask_for_list(OCIError *error, const OCIStmt *statement, const char *op, ub1 **members, size_t *count) {
  if (statement->cursor == 0) return fail(error, 1001, "the cursor is NULL");
  struct datum list;
  TRY(ask(error, op, CURSOR, &list));
  REQUIRE(error, list.tag == TAG_LIST);
  size_t size = members_bytes(list);
  ub1 *copy = allocate(duration_of(statement), size);
  if (copy == NULL) return out_of_memory(error);
  *members = memcpy(copy, list.data, size);
  *count = list.size;
  return OCI_SUCCESS;
}

static sword describe(OCIError *error, OCIStmt *statement) {
  if (statement->columns != NULL) return OCI_SUCCESS;
  ub1 *members = NULL;
  size_t count = 0;
  TRY(ask_for_list(error, statement, "cursor.describe", &members, &count));
  OCIParam *columns = allocate(duration_of(statement), count * sizeof *columns);
  if (columns == NULL) return out_of_memory(error);
  const ub1 *at = members;
  for (OCIParam *column = columns; column < columns + count; column++) {
    struct datum entry = take_datum(&at), type = member(entry, "type"), name = member(type, "name");
    *column = (OCIParam){{column, OCI_DTYPE_PARAM, 0}, member(entry, "name"), type, resolve_type(NULL, type)};
    if (!spells(member(type, "family"), "named")) continue;
    TRY(OCITypeByFullName(NULL, error, NULL, name.data, (ub4)name.size, NULL, 0, 0, OCI_TYPEGET_ALL, (OCIType **)&column->type));
  }
  statement->columns = columns;
  statement->column_count = (ub4)count;
  return OCI_SUCCESS;
}

static void drop_rows(OCIStmt *statement) {
  if (statement->block != NULL) release(statement->block);
  statement->block = NULL;
  statement->rows_left = 0;
}

/* Leaves no rows only at the end. */
static sword refill(OCIError *error, OCIStmt *statement) {
  if (statement->rows_left > 0 || statement->is_at_end) return OCI_SUCCESS;
  drop_rows(statement);
  TRY(ask_for_list(error, statement, "cursor.fetch", &statement->block, &statement->rows_left));
  statement->next_row = statement->block;
  statement->is_at_end = statement->rows_left == 0;
  return OCI_SUCCESS;
}

/* An error outweighs a warning, which outweighs success. */
static sword worse(sword a, sword b) { return a < 0 || b == OCI_SUCCESS ? a : b; }

/* Every column is delivered even if one fails, as code that ignores ORA-01405 expects. */
static sword deliver_row(OCIError *error, OCIStmt *statement, ub4 row) {
  sword status = OCI_SUCCESS;
  const OCIDefine *define = statement->defines;
  size_t count = take_head(&statement->next_row).size;
  for (size_t index = 0; index < count; index++) {
    if (define != NULL && define->position == index + 1) {
      status = worse(status, deliver_column(error, define, &statement->columns[index], row, statement->next_row));
      define = define->next;
    }
    take_datum(&statement->next_row);
  }
  statement->rows_left--;
  statement->row_count++;
  return status;
}

static sword no_column(OCIError *error, sb4 code, const OCIStmt *statement, ub4 position) {
  return fail(error, code, "there is no column %u: the cursor has %u", position, statement->column_count);
}

sword OCIStmtFetch2(OCIStmt *statement, OCIError *error, ub4 rows, ub2 orientation, sb4 offset, ub4 mode) {
  (void)offset, (void)mode;
  if (!has_type(statement, OCI_HTYPE_STMT) || !has_type(error, OCI_HTYPE_ERROR)) return OCI_INVALID_HANDLE;
  if (orientation != OCI_FETCH_NEXT && orientation != OCI_DEFAULT) return fail(error, 24391, "the cursor is not scrollable");
  statement->last_fetched = 0;
  if (rows == 0) {
    drop_rows(statement);
    statement->is_at_end = true;
    return OCI_SUCCESS;
  }
  TRY(describe(error, statement));
  if (statement->defines == NULL) return fail(error, 24374, "no column was defined before the fetch");
  for (const OCIDefine *define = statement->defines; define != NULL; define = define->next) {
    if (define->position > statement->column_count) return no_column(error, 1007, statement, define->position);
  }
  sword status = OCI_SUCCESS;
  while (statement->last_fetched < rows && status >= 0) {
    TRY(refill(error, statement));
    if (statement->is_at_end) {
      fail(error, 1403, "no data found");
      return OCI_NO_DATA;
    }
    status = worse(status, deliver_row(error, statement, statement->last_fetched++));
  }
  if (status == OCI_SUCCESS_WITH_INFO) fail(error, 24345, "a fetched value was truncated");
  return status;
}

sword OCIStmtFetch(OCIStmt *statement, OCIError *error, ub4 rows, ub2 orientation, ub4 mode) {
  return OCIStmtFetch2(statement, error, rows, orientation, 0, mode);
}

sword OCIParamGet(const void *handle, ub4 type, OCIError *error, void **out, ub4 position) {
  if (!has_type(handle, type)) return OCI_INVALID_HANDLE;
  if (type != OCI_HTYPE_STMT) return unsupported(error, "OCIParamGet of handle type %u", type);
  REQUIRE(error, out);
  OCIStmt *statement = (OCIStmt *)handle;
  TRY(describe(error, statement));
  if (position < 1 || position > statement->column_count) return no_column(error, 24334, statement, position);
  *out = &statement->columns[position - 1];
  return OCI_SUCCESS;
}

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
    case OCI_ATTR_STMT_TYPE: return GIVE(ub2, OCI_STMT_SELECT);
    case OCI_ATTR_STMT_STATE: return GIVE(ub4, statement->is_at_end ? OCI_STMT_STATE_END_OF_FETCH : OCI_STMT_STATE_EXECUTED);
    case OCI_ATTR_PARAM_COUNT: TRY(describe(error, (OCIStmt *)statement)); return GIVE(ub4, statement->column_count);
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

/* The daemon chooses the size of a block, so asking for a prefetch changes nothing. */
sword OCIAttrSet(void *handle, ub4 type, void *value, ub4 size, ub4 attribute, OCIError *error) {
  (void)value, (void)size;
  if (!has_type(handle, type)) return OCI_INVALID_HANDLE;
  if (type == OCI_HTYPE_STMT && (attribute == OCI_ATTR_PREFETCH_ROWS || attribute == OCI_ATTR_PREFETCH_MEMORY)) return OCI_SUCCESS;
  return unsupported(error, "OCIAttrSet of attribute %u of handle type %u", attribute, type);
}
