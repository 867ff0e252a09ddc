/* SQL callbacks from C: moves money between two rows of the callback database, in the caller's transaction. */
#include <oci.h>

struct handles {
  OCIExtProcContext *context;
  OCIEnv *env;
  OCISvcCtx *svc;
  OCIError *error;
};

/* Raises what went wrong. A call that fails is undone, so no account is left half changed. */
static int failed(const struct handles *oci, sword status) {
  text message[OCI_ERROR_MAXMSG_SIZE];
  sb4 code;
  if (status == OCI_SUCCESS) return 0;
  OCIErrorGet(oci->error, 1, NULL, &code, message, sizeof message, OCI_HTYPE_ERROR);
  OCIExtProcRaiseExcpWithMsg(oci->context, 20000, message, 0);
  return 1;
}

static int refused(const struct handles *oci, const char *reason) {
  OCIExtProcRaiseExcpWithMsg(oci->context, 20001, (text *)reason, 0);
  return 1;
}

static sword prepare(const struct handles *oci, OCIStmt *statement, const char *sql) {
  return OCIStmtPrepare(statement, oci->error, (const text *)sql, (ub4)strlen(sql), OCI_NTV_SYNTAX, OCI_DEFAULT);
}

static int read_balance(const struct handles *oci, OCIStmt *statement, int id, OCINumber *balance) {
  OCIBind *bind = NULL;
  OCIDefine *define = NULL;
  return failed(oci, prepare(oci, statement, "SELECT balance FROM accounts WHERE id = :1")) ||
         failed(oci, OCIBindByPos(statement, &bind, oci->error, 1, &id, sizeof id, SQLT_INT, NULL, NULL, NULL, 0, NULL, OCI_DEFAULT)) ||
         failed(oci, OCIDefineByPos(statement, &define, oci->error, 1, balance, sizeof *balance, SQLT_VNU, NULL, NULL, NULL, OCI_DEFAULT)) ||
         failed(oci, OCIStmtExecute(oci->svc, statement, oci->error, 0, 0, NULL, NULL, OCI_DEFAULT)) ||
         failed(oci, OCIStmtFetch(statement, oci->error, 1, OCI_FETCH_NEXT, OCI_DEFAULT));
}

/* One execution changes both rows, since each bind is an array of two. */
static int move(const struct handles *oci, OCIStmt *statement, int ids[2], OCINumber changes[2]) {
  OCIBind *id = NULL, *change = NULL;
  ub4 rows = 0;
  return failed(oci, prepare(oci, statement, "UPDATE accounts SET balance = balance + :change WHERE id = :id")) ||
         failed(oci, OCIBindByName(statement, &id, oci->error, (const text *)":id", -1, ids, sizeof *ids, SQLT_INT, NULL, NULL,
                                   NULL, 0, NULL, OCI_DEFAULT)) ||
         failed(oci, OCIBindByName(statement, &change, oci->error, (const text *)":change", -1, changes, sizeof *changes,
                                   SQLT_VNU, NULL, NULL, NULL, 0, NULL, OCI_DEFAULT)) ||
         failed(oci, OCIStmtExecute(oci->svc, statement, oci->error, 2, 0, NULL, NULL, OCI_DEFAULT)) ||
         failed(oci, OCIAttrGet(statement, OCI_HTYPE_STMT, &rows, NULL, OCI_ATTR_ROW_COUNT, oci->error)) ||
         (rows != 2 && refused(oci, "one of the two accounts does not exist"));
}

/* Gives what the payer has left. */
OCINumber *transfer(OCIExtProcContext *context, int payer, int payee, OCINumber *amount) {
  struct handles oci = {.context = context};
  OCIStmt *statement = NULL;
  OCINumber changes[2] = {*amount, *amount};
  OCINumber *balance = OCIExtProcAllocCallMemory(context, sizeof *balance);
  OCIExtProcGetEnv(context, &oci.env, &oci.svc, &oci.error);
  if (failed(&oci, OCINumberNeg(oci.error, amount, &changes[0])) ||
      failed(&oci, OCIHandleAlloc(oci.env, (void **)&statement, OCI_HTYPE_STMT, 0, NULL))) {
    return balance;
  }
  if (!move(&oci, statement, (int[]){payer, payee}, changes)) read_balance(&oci, statement, payer, balance);
  OCIHandleFree(statement, OCI_HTYPE_STMT);
  return balance;
}
