/* Runs a statement with whole numbers, which come as a list with commas, and gives its first column or its count. */
#include <oci.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *with_numbers(OCIExtProcContext *context, char *sql, char *list) {
  static char said[4000], value[1000];
  static long numbers[32];
  OCIEnv *env;
  OCISvcCtx *service;
  OCIError *error;
  OCIStmt *statement;
  ub2 type = 0;
  ub4 count = 0;
  sb4 code = 0;
  OCIExtProcGetEnv(context, &env, &service, &error);
  OCIStmtPrepare2(service, &statement, error, (text *)sql, strlen(sql), NULL, 0, OCI_NTV_SYNTAX, OCI_DEFAULT);
  for (char *word = strtok(list, ","); word != NULL; word = strtok(NULL, ","), count++) {
    numbers[count] = atol(word);
    OCIBindByPos(statement, NULL, error, count + 1, &numbers[count], sizeof(long), SQLT_INT, NULL, NULL, NULL, 0, NULL, OCI_DEFAULT);
  }
  OCIAttrGet(statement, OCI_HTYPE_STMT, &type, NULL, OCI_ATTR_STMT_TYPE, error);
  if (type == OCI_STMT_SELECT) OCIDefineByPos(statement, NULL, error, 1, value, sizeof value, SQLT_STR, NULL, NULL, NULL, OCI_DEFAULT);
  if (OCIStmtExecute(service, statement, error, 1, 0, NULL, NULL, OCI_DEFAULT) != OCI_SUCCESS) {
    OCIErrorGet(error, 1, NULL, &code, NULL, 0, OCI_HTYPE_ERROR);
    snprintf(said, sizeof said, "ORA-%05d", code);
  } else if (type == OCI_STMT_SELECT) {
    snprintf(said, sizeof said, "%s", value);
  } else {
    OCIAttrGet(statement, OCI_HTYPE_STMT, &count, NULL, OCI_ATTR_ROW_COUNT, error);
    snprintf(said, sizeof said, "%u", count);
  }
  OCIStmtRelease(statement, error, NULL, 0, OCI_DEFAULT);
  return said;
}
