/* Runs a statement that gives no rows, with :n bound if it has it. Then, by `ending`: 1 raises, 2 crashes. */
#include <oci.h>
#include <stdlib.h>
#include <string.h>

int run(OCIExtProcContext *context, char *sql, int n, int ending) {
  OCIEnv *env;
  OCISvcCtx *service;
  OCIError *error;
  OCIStmt *statement;
  OCIBind *bind;
  sb4 code = 0;
  char message[512];
  if (strcmp(sql, "none") != 0) {
    OCIExtProcGetEnv(context, &env, &service, &error);
    OCIHandleAlloc(env, (void **)&statement, OCI_HTYPE_STMT, 0, NULL);
    OCIStmtPrepare(statement, error, (text *)sql, strlen(sql), OCI_NTV_SYNTAX, OCI_DEFAULT);
    if (strstr(sql, ":n"))
      OCIBindByName(statement, &bind, error, (text *)":n", 2, &n, sizeof n, SQLT_INT, NULL, NULL, NULL, 0, NULL, OCI_DEFAULT);
    if (OCIStmtExecute(service, statement, error, 1, 0, NULL, NULL, OCI_DEFAULT) == OCI_ERROR)
      OCIErrorGet(error, 1, NULL, &code, (text *)message, sizeof message, OCI_HTYPE_ERROR);
    OCIHandleFree(statement, OCI_HTYPE_STMT);
  }
  if (ending == 2) abort();
  if (ending == 1) OCIExtProcRaiseExcpWithMsg(context, 20001, (text *)"as asked", 0);
  return code;
}
