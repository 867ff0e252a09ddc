/* Routines that run SQL. Each gives a transcript of what it saw. */
#include <oci.h>
#include <stdio.h>

static OCIEnv *env;
static OCISvcCtx *svc;
static OCIError *error;
/* Kept from call to call, as routines do. */
static OCIStmt *statement;
static char said[4000];

#define SAY(...) snprintf(said + strlen(said), sizeof said - strlen(said), __VA_ARGS__)
#define BIND(position, value, size, form) note(OCIBindByPos(statement, NULL, error, position, value, size, form, 0, 0, 0, 0, 0, 0))
#define DEFINE(position, value, size, form) note(OCIDefineByPos(statement, NULL, error, position, value, size, form, 0, 0, 0, 0))
#define EXECUTE(iters, mode) note(OCIStmtExecute(svc, statement, error, iters, 0, NULL, NULL, mode))

static sword note(sword status) {
  sb4 code = 0;
  if (status != OCI_SUCCESS) OCIErrorGet(error, 1, NULL, &code, NULL, 0, OCI_HTYPE_ERROR), SAY("ORA-%d ", code);
  return status;
}

static void prepare(const char *sql) {
  if (statement != NULL) OCIStmtRelease(statement, error, NULL, 0, OCI_DEFAULT);
  note(OCIStmtPrepare2(svc, &statement, error, (const text *)sql, strlen(sql), NULL, 0, OCI_NTV_SYNTAX, OCI_DEFAULT));
}

static void begin(OCIExtProcContext *context) {
  OCIExtProcGetEnv(context, &env, &svc, &error);
  said[0] = '\0';
}

static ub4 attribute(void *handle, ub4 type, ub4 which) {
  ub4 value = 0;
  note(OCIAttrGet(handle, type, &value, NULL, which, error));
  return value;
}

/* Runs statements that are separated by |, and gives each one's first column or its count. */
char *c_run(OCIExtProcContext *context, char *script) {
  begin(context);
  for (char *sql = strtok(script, "|"); sql != NULL; sql = strtok(NULL, "|")) {
    char value[8];
    sb2 indicator;
    prepare(sql);
    if (attribute(statement, OCI_HTYPE_STMT, OCI_ATTR_STMT_TYPE) != OCI_STMT_SELECT) {
      if (EXECUTE(1, OCI_DEFAULT) == OCI_SUCCESS) SAY("%u ", attribute(statement, OCI_HTYPE_STMT, OCI_ATTR_ROW_COUNT));
      continue;
    }
    note(OCIDefineByPos(statement, NULL, error, 1, value, sizeof value, SQLT_STR, &indicator, NULL, NULL, OCI_DEFAULT));
    sword status = EXECUTE(1, OCI_DEFAULT);
    for (; status == OCI_SUCCESS || status == OCI_SUCCESS_WITH_INFO; status = OCIStmtFetch(statement, error, 1, OCI_FETCH_NEXT, 0)) {
      SAY("%s ", indicator == OCI_IND_NULL ? "null" : value);
    }
  }
  return said;
}

char *c_types(OCIExtProcContext *context, OCINumber *exact, OCIDateTime *stamp, OCILobLocator *lob) {
  long whole = -9007199254740993;
  float real = 0.1f;
  int truth = 1;
  ub1 bytes[] = {0, 255, 39}, day[] = {120, 124, 2, 29, 14, 6, 10};
  begin(context);
  prepare("INSERT INTO kinds VALUES (:1, :2, :3, :4, :5, :6, :7, :8, :9)");
  BIND(1, &whole, sizeof whole, SQLT_INT), BIND(2, exact, sizeof *exact, SQLT_VNU), BIND(3, &real, sizeof real, SQLT_FLT);
  BIND(4, "é'; --:1", 10, SQLT_STR), BIND(5, bytes, 3, SQLT_BIN), BIND(6, day, 7, SQLT_DAT);
  BIND(7, &stamp, sizeof stamp, SQLT_TIMESTAMP), BIND(8, &truth, sizeof truth, SQLT_BOL), BIND(9, &lob, -1, SQLT_CLOB);
  EXECUTE(1, OCI_DEFAULT);

  char digits[50] = "", words[20] = "", hex[8] = "", content[20] = "";
  double wide = 0;
  OCIDate date = {0};
  OCILobLocator *copy;
  ub4 amount = 0;
  whole = truth = 0;
  OCIDescriptorAlloc(env, (void **)&copy, OCI_DTYPE_LOB, 0, NULL);
  prepare("SELECT whole, exact, approximate, words, bytes, day, truth, body FROM kinds");
  DEFINE(1, &whole, sizeof whole, SQLT_INT), DEFINE(2, digits, sizeof digits, SQLT_STR), DEFINE(3, &wide, sizeof wide, SQLT_FLT);
  DEFINE(4, words, sizeof words, SQLT_STR), DEFINE(5, hex, sizeof hex, SQLT_STR), DEFINE(6, &date, sizeof date, SQLT_ODT);
  DEFINE(7, &truth, sizeof truth, SQLT_INT), DEFINE(8, &copy, -1, SQLT_CLOB);
  EXECUTE(1, OCI_EXACT_FETCH);
  note(OCILobRead(svc, error, copy, &amount, 1, content, sizeof content - 1, NULL, NULL, 0, SQLCS_IMPLICIT));
  SAY("%ld %s %g %s %s %d-%d %d %s ", whole, digits, wide, words, hex, date.OCIDateDD, date.OCIDateTime.OCITimeHH, truth, content);
  note(OCILobTrim(svc, error, copy, 1));
  return said;
}

/* Inserts 1 to `count` in one execution, and sums the table in fetches of 7. */
char *c_arrays(OCIExtProcContext *context, int count) {
  static int ids[5000];
  long sum = 0;
  begin(context);
  for (int index = 0; index < count; index++) ids[index] = index + 1;
  prepare("INSERT INTO items (id, name) VALUES (:id, 'n' || :id)");
  note(OCIBindByName(statement, NULL, error, (const text *)":ID", -1, ids, sizeof *ids, SQLT_INT, 0, 0, 0, 0, 0, 0));
  EXECUTE(count, OCI_DEFAULT);
  SAY("%u ", attribute(statement, OCI_HTYPE_STMT, OCI_ATTR_ROW_COUNT));
  prepare("SELECT id FROM items");
  EXECUTE(0, OCI_DEFAULT), DEFINE(1, ids, sizeof *ids, SQLT_INT);
  for (sword status = OCI_SUCCESS; status == OCI_SUCCESS;) {
    status = OCIStmtFetch2(statement, error, 7, OCI_FETCH_NEXT, 0, OCI_DEFAULT);
    for (ub4 left = attribute(statement, OCI_HTYPE_STMT, OCI_ATTR_ROWS_FETCHED); left > 0; left--) sum += ids[left - 1];
  }
  SAY("%u %ld", attribute(statement, OCI_HTYPE_STMT, OCI_ATTR_ROW_COUNT), sum);
  return said;
}

char *c_times(OCIExtProcContext *context, OCIDateTime *zoned, OCIInterval *span, OCIInterval *months) {
  char words[100] = "";
  OCIInterval *doubled;
  sb4 days = 0, hours = 0, minutes, seconds, fraction = 0;
  begin(context);
  OCIDescriptorAlloc(env, (void **)&doubled, OCI_DTYPE_INTERVAL_DS, 0, NULL);
  prepare("SELECT concat_ws(' ', :1 AT TIME ZONE 'UTC', :2), 2 * :3");
  BIND(1, &zoned, 0, SQLT_TIMESTAMP_TZ), BIND(2, &months, 0, SQLT_INTERVAL_YM), BIND(3, &span, 0, SQLT_INTERVAL_DS);
  DEFINE(1, words, sizeof words, SQLT_STR), DEFINE(2, &doubled, 0, SQLT_INTERVAL_DS);
  EXECUTE(1, OCI_DEFAULT);
  note(OCIIntervalGetDaySecond(env, error, &days, &hours, &minutes, &seconds, &fraction, doubled));
  SAY("%s, %d %d %d", words, days, hours, fraction);
  return said;
}

/* Counts the bytes of a query's first column, through one locator. */
char *c_lobs(OCIExtProcContext *context, char *sql) {
  OCILobLocator *lob;
  ub4 total = 0, length = 0;
  begin(context);
  OCIDescriptorAlloc(env, (void **)&lob, OCI_DTYPE_LOB, 0, NULL);
  prepare(sql);
  DEFINE(1, &lob, 0, SQLT_BLOB), EXECUTE(0, OCI_DEFAULT);
  while (note(OCIStmtFetch(statement, error, 1, OCI_FETCH_NEXT, 0)) == 0 && note(OCILobGetLength(svc, error, lob, &length)) == 0) total += length;
  SAY("%u", total);
  return said;
}

char *c_describe(OCIExtProcContext *context, char *sql) {
  begin(context);
  prepare(sql);
  EXECUTE(0, OCI_DESCRIBE_ONLY);
  for (ub4 position = 1; position <= attribute(statement, OCI_HTYPE_STMT, OCI_ATTR_PARAM_COUNT); position++) {
    void *column;
    char *name;
    ub4 length;
    note(OCIParamGet(statement, OCI_HTYPE_STMT, error, &column, position));
    note(OCIAttrGet(column, OCI_DTYPE_PARAM, &name, &length, OCI_ATTR_NAME, error));
    SAY("%.*s:%u ", (int)length, name, attribute(column, OCI_DTYPE_PARAM, OCI_ATTR_DATA_TYPE));
  }
  return said;
}

char *c_commit(OCIExtProcContext *context, char *script) {
  c_run(context, script);
  OCITransCommit(svc, error, OCI_DEFAULT);
  return said;
}
