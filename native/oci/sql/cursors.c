/* Describing and fetching cursors. Rows come from the daemon in blocks, and stay encoded until they are fetched. */
#include "statement.h"

struct open_cursor {
  struct key key;
  OCIStmt *statement;
};

#define CURSOR FIELDS(INTEGER("cursor", statement->cursor))

sword open_cursor(OCIError *error, ub8 cursor, OCIStmt **out) {
  struct key key = {KEY_CURSOR, cursor, NULL};
  struct open_cursor *open = look_up(key);
  if (open == NULL) {
    OCIStmt *statement = allocate_value(OCI_DURATION_STATEMENT, OCI_HTYPE_STMT, sizeof *statement);
    open = allocate(OCI_DURATION_STATEMENT, sizeof *open);
    if (statement == NULL || open == NULL) return out_of_memory(error);
    statement->header.is_allocated = 0;
    statement->cursor = cursor;
    statement->kind = OCI_STMT_SELECT;
    statement->is_executed = true;
    statement->executed_in = statements_ended;
    *open = (struct open_cursor){key, statement};
    if (!publish(&open->key)) return out_of_memory(error);
  }
  *out = open->statement;
  return OCI_SUCCESS;
}

/* Once its call or scan is over, a cursor's handle may mean another cursor. */
static sword check_cursor(OCIError *error, const OCIStmt *statement) {
  if (!statement->is_executed) return fail(error, 24338, "the statement is not executed; call OCIStmtExecute first");
  if (statement->cursor == 0 && statement->text.tag == TAG_NULL) return fail(error, 1001, "the cursor is NULL");
  if (statement->cursor == 0) return fail(error, 1002, "the statement gave no rows to fetch");
  if (statement->executed_in == statements_ended) return OCI_SUCCESS;
  return fail(error, 1002, "the query ended with the call that executed it; execute it again");
}

/* Asks for a list, and keeps its members beyond the next question. */
static sword ask_for_list(OCIError *error, const OCIStmt *statement, const char *op, ub1 **members, size_t *count) {
  TRY(check_cursor(error, statement));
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

static sword read_columns(OCIError *error, struct description *description, size_t count) {
  const ub1 *at = description->encoded;
  for (OCIParam *column = description->columns; column < description->columns + count; column++) {
    struct datum entry = take_datum(&at), type = member(entry, "type"), name = member(type, "name");
    *column = (OCIParam){{column, OCI_DTYPE_PARAM, 0}, member(entry, "name"), type, resolve_type(NULL, type)};
    if (!spells(member(type, "family"), "named")) continue;
    TRY(OCITypeByFullName(NULL, error, NULL, name.data, (ub4)name.size, NULL, 0, 0, OCI_TYPEGET_ALL, (OCIType **)&column->type));
  }
  return OCI_SUCCESS;
}

sword describe_cursor(OCIError *error, OCIStmt *statement) {
  if (statement->columns != NULL) return OCI_SUCCESS;
  ub1 *members = NULL;
  size_t count = 0;
  TRY(ask_for_list(error, statement, "cursor.describe", &members, &count));
  const ub1 *end = members;
  for (size_t left = count; left > 0; left--) skip_datum(&end);
  size_t bytes = (size_t)(end - members);
  struct description *known = statement->description;
  while (known != NULL && (known->bytes != bytes || memcmp(known->encoded, members, bytes) != 0)) known = known->older;
  if (known != NULL) {
    release(members);
  } else {
    known = allocate(duration_of(statement), sizeof *known + count * sizeof *known->columns);
    if (known == NULL) return release(members), out_of_memory(error);
    *known = (struct description){statement->description, members, bytes};
    statement->description = known;
  }
  TRY(read_columns(error, known, count));
  statement->columns = known->columns;
  statement->column_count = (ub4)count;
  return OCI_SUCCESS;
}

static void drop_rows(OCIStmt *statement) {
  if (statement->block != NULL) release(statement->block);
  statement->block = NULL;
  statement->rows_left = 0;
}

void close_cursor(OCIStmt *statement) {
  OCIError ignored = {{&ignored, OCI_HTYPE_ERROR, 0}, 0, ""};
  if (check_cursor(&ignored, statement) == OCI_SUCCESS) ask(&ignored, "cursor.close", CURSOR, NULL);
  drop_rows(statement);
  statement->columns = NULL;
  statement->cursor = statement->row_count = statement->column_count = statement->last_fetched = 0;
  statement->is_executed = statement->is_at_end = false;
}

sword refill_rows(OCIError *error, OCIStmt *statement) {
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
    skip_datum(&statement->next_row);
  }
  statement->rows_left--;
  if (statement->kind == OCI_STMT_SELECT) statement->row_count++;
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
  TRY(check_cursor(error, statement));
  TRY(describe_cursor(error, statement));
  if (statement->defines == NULL) return fail(error, 24374, "no column was defined before the fetch");
  for (const OCIDefine *define = statement->defines; define != NULL; define = define->next) {
    if (define->position > statement->column_count) return no_column(error, 1007, statement, define->position);
  }
  sword status = OCI_SUCCESS;
  while (statement->last_fetched < rows && status >= 0) {
    TRY(refill_rows(error, statement));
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
  TRY(describe_cursor(error, statement));
  if (position < 1 || position > statement->column_count) return no_column(error, 24334, statement, position);
  *out = &statement->columns[position - 1];
  return OCI_SUCCESS;
}
