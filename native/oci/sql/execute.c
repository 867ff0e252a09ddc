/* Preparing and executing SQL in the caller's transaction. Invariant: only the daemon reads the text, and an execution
 * sends all of its rows or none. */
#include <stdlib.h>

#include "../lobs/lob.h"
#include "statement.h"

static const char *const KINDS[] = {
    [OCI_STMT_SELECT] = "SELECT", [OCI_STMT_UPDATE] = "UPDATE",   [OCI_STMT_DELETE] = "DELETE", [OCI_STMT_INSERT] = "INSERT",
    [OCI_STMT_CREATE] = "CREATE", [OCI_STMT_DROP] = "DROP",       [OCI_STMT_ALTER] = "ALTER",   [OCI_STMT_BEGIN] = "BEGIN",
    [OCI_STMT_CALL] = "CALL",     [OCI_STMT_DECLARE] = "DECLARE", [OCI_STMT_MERGE] = "MERGE",
};

#define RELEASE_ALL(type, first, link) \
  for (type *each = (first), *following; each != NULL; each = following) following = each->link, release(each)

static void clear_statement(OCIStmt *statement) {
  close_cursor(statement);
  for (struct description *each = statement->description; each != NULL; each = each->older) release(each->encoded);
  RELEASE_ALL(struct description, statement->description, older);
  RELEASE_ALL(OCIBind, statement->binds, next);
  RELEASE_ALL(OCIDefine, statement->defines, next);
  if (statement->text.data != NULL) release((void *)statement->text.data);
  *statement = (OCIStmt){.header = statement->header};
}

sword free_statement(OCIStmt *statement) {
  if (!has_type(statement, OCI_HTYPE_STMT)) return OCI_INVALID_HANDLE;
  if (!statement->header.is_allocated) return OCI_SUCCESS;
  clear_statement(statement);
  release(statement);
  return OCI_SUCCESS;
}

static sword prepare(OCIError *error, OCIStmt *statement, const oratext *sql, size_t length) {
  if (length == 0) return fail(error, 24373, "the statement's text is empty");
  if (!is_utf8(sql, length)) return fail(error, 29275, "the statement's text is not UTF-8");
  struct datum parsed;
  TRY(ask(error, "sql.parse", FIELDS(TEXT("text", sql, length)), &parsed));
  struct datum names = member(parsed, "placeholders"), kind = member(parsed, "kind");
  REQUIRE(error, names.tag == TAG_LIST);
  /* One block holds the text, a NUL and the names. */
  ub1 *copy = allocate(duration_of(statement), length + 1 + members_bytes(names));
  if (copy == NULL) return out_of_memory(error);
  statement->text = text_datum(memcpy(copy, sql, length), length);
  statement->placeholders = (struct datum){TAG_LIST, 0, memcpy(copy + length + 1, names.data, members_bytes(names)), names.size};
  for (ub2 code = 0; code < COUNT(KINDS); code++) {
    if (KINDS[code] != NULL && spells(kind, KINDS[code])) statement->kind = code;
  }
  return OCI_SUCCESS;
}

sword OCIStmtPrepare(OCIStmt *statement, OCIError *error, const oratext *sql, ub4 length, ub4 language, ub4 mode) {
  (void)language, (void)mode;
  if (!has_type(statement, OCI_HTYPE_STMT)) return OCI_INVALID_HANDLE;
  TRY(check_caller(error));
  REQUIRE(error, sql && statement->header.is_allocated);
  /* `sql` may be the statement's own text. Routines often count the NUL, or the whole buffer. */
  char *words = strndup((const char *)sql, length);
  if (words == NULL) return out_of_memory(error);
  clear_statement(statement);
  sword status = prepare(error, statement, (const oratext *)words, strlen(words));
  free(words);
  return status;
}

/* There is no statement cache, so a key finds nothing. */
sword OCIStmtPrepare2(OCISvcCtx *svc, OCIStmt **out, OCIError *error, const oratext *sql, ub4 length, const oratext *key,
                      ub4 key_length, ub4 language, ub4 mode) {
  enum { CACHE_SEARCH_ONLY = 0x10 };
  (void)key, (void)key_length;
  if (!has_type(svc, OCI_HTYPE_SVCCTX)) return OCI_INVALID_HANDLE;
  REQUIRE(error, out);
  *out = NULL;
  if (sql == NULL || (mode & CACHE_SEARCH_ONLY)) return fail(error, 24431, "the statement is not in the cache; pass its text");
  OCIStmt *statement = allocate_value(OCI_DURATION_SESSION, OCI_HTYPE_STMT, sizeof *statement);
  if (statement == NULL) return out_of_memory(error);
  sword status = OCIStmtPrepare(statement, error, sql, length, language, mode);
  if (status == OCI_SUCCESS) *out = statement;
  else release(statement);
  return status;
}

sword OCIStmtRelease(OCIStmt *statement, OCIError *error, const oratext *key, ub4 key_length, ub4 mode) {
  (void)error, (void)key, (void)key_length, (void)mode;
  return free_statement(statement);
}

static sword send_rows(OCIError *error, OCIStmt *statement, ub4 first, ub4 count, bool is_trial, struct buffer *rows) {
  put_datum(rows, (struct datum){.tag = TAG_LIST, .size = count});
  for (ub4 row = first; row - first < count; row++) TRY(put_binds(error, statement, row, is_trial, rows));
  if (rows->is_short) return out_of_memory(error);
  struct datum result;
  TRY(ask_in_order(error, false, "sql.execute",
                   FIELDS({"text", statement->text}, {"binds", datum_in(rows)}, TRUTH("describe", is_trial)), &result));
  statement->is_executed = true;
  statement->executed_in = statements_ended;
  statement->cursor = (ub8)member(result, "cursor").integer;
  if (statement->kind == OCI_STMT_SELECT) return OCI_SUCCESS;
  struct datum counts = member(result, "counts");
  const ub1 *at = counts.data;
  for (size_t left = counts.size; left > 0; left--) statement->row_count += (ub8)take_datum(&at).integer;
  return OCI_SUCCESS;
}

static sword run(OCIError *error, OCIStmt *statement, ub4 first, ub4 count, bool is_trial) {
  struct buffer rows = {0};
  sword status = send_rows(error, statement, first, count, is_trial, &rows);
  free(rows.data);
  return status;
}

static sword run_query(OCIError *error, OCIStmt *statement, ub4 rows, bool is_exact) {
  if (rows > 0 && statement->defines == NULL) return fail(error, 24374, "no column was defined; define them first, or execute with iters 0");
  TRY(run(error, statement, 0, 1, false));
  if (rows == 0 || statement->cursor == 0) return OCI_SUCCESS;
  sword status = OCIStmtFetch2(statement, error, rows, OCI_FETCH_NEXT, 0, OCI_DEFAULT);
  if (!is_exact || status < 0 || status == OCI_NO_DATA) return status;
  TRY(refill_rows(error, statement));
  return statement->is_at_end ? status : fail(error, 1422, "an exact fetch gave more than the %u rows asked for", rows);
}

sword OCIStmtExecute(OCISvcCtx *svc, OCIStmt *statement, OCIError *error, ub4 iters, ub4 offset, const OCISnapshot *snapshot,
                     OCISnapshot *snapshot_out, ub4 mode) {
  (void)snapshot, (void)snapshot_out;
  if (!has_type(svc, OCI_HTYPE_SVCCTX) || !has_type(statement, OCI_HTYPE_STMT)) return OCI_INVALID_HANDLE;
  TRY(check_caller(error));
  if (mode & OCI_COMMIT_ON_SUCCESS) return unsupported(error, "OCI_COMMIT_ON_SUCCESS (the caller commits)");
  if (mode & ~(ub4)(OCI_EXACT_FETCH | OCI_DESCRIBE_ONLY | OCI_PARSE_ONLY)) return unsupported(error, "OCIStmtExecute in mode 0x%x", mode);
  if (statement->text.tag == TAG_NULL) return fail(error, 24337, "the statement is not prepared; call OCIStmtPrepare first");
  close_cursor(statement);
  bool is_query = statement->kind == OCI_STMT_SELECT;
  if (mode & (OCI_DESCRIBE_ONLY | OCI_PARSE_ONLY)) {
    if (!is_query) return OCI_SUCCESS;
    TRY(run(error, statement, 0, 1, true));
    TRY(describe_cursor(error, statement));
    OCIStmt described = *statement;
    close_cursor(statement);
    statement->columns = described.columns;
    statement->column_count = described.column_count;
    return OCI_SUCCESS;
  }
  if (is_query) return run_query(error, statement, iters, mode & OCI_EXACT_FETCH);
  if (iters <= offset) return fail(error, 24333, "iters is %u; for a statement that is not a query it must exceed the row offset, %u", iters, offset);
  return run(error, statement, offset, iters - offset, false);
}

sword OCITransCommit(OCISvcCtx *svc, OCIError *error, ub4 flags) {
  (void)svc, (void)flags;
  return unsupported(error, "the function OCITransCommit (the caller commits)");
}

sword OCITransRollback(OCISvcCtx *svc, OCIError *error, ub4 flags) {
  (void)svc, (void)flags;
  return unsupported(error, "the function OCITransRollback (the caller rolls back)");
}
