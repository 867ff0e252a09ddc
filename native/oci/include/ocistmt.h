/* Statements, and the cursors that routines are given. Parameters are unnamed, to be safe from macros. */
#ifndef EXTGATE_OCISTMT_H
#define EXTGATE_OCISTMT_H
#include "oci.h"
#include "ocidfn.h"
#ifdef __cplusplus
extern "C" {
#endif

#define OCI_FETCH_CURRENT 1
#define OCI_FETCH_NEXT 2
#define OCI_FETCH_FIRST 4
#define OCI_FETCH_LAST 8
#define OCI_FETCH_PRIOR 16
#define OCI_FETCH_ABSOLUTE 32
#define OCI_FETCH_RELATIVE 64
#define OCI_NTV_SYNTAX 1
#define OCI_V7_SYNTAX 2
#define OCI_V8_SYNTAX 3

/* Modes: of an execution, a bind, a define and a release. */
#define OCI_EXACT_FETCH 0x2
#define OCI_STMT_SCROLLABLE_READONLY 0x8
#define OCI_DESCRIBE_ONLY 0x10
#define OCI_COMMIT_ON_SUCCESS 0x20
#define OCI_BATCH_ERRORS 0x80
#define OCI_PARSE_ONLY 0x100
#define OCI_DATA_AT_EXEC 0x2
#define OCI_DYNAMIC_FETCH 0x2
#define OCI_STRLS_CACHE_DELETE 0x10

#define OCI_STMT_UNKNOWN 0
#define OCI_STMT_SELECT 1
#define OCI_STMT_UPDATE 2
#define OCI_STMT_DELETE 3
#define OCI_STMT_INSERT 4
#define OCI_STMT_CREATE 5
#define OCI_STMT_DROP 6
#define OCI_STMT_ALTER 7
#define OCI_STMT_BEGIN 8
#define OCI_STMT_DECLARE 9
#define OCI_STMT_CALL 10
#define OCI_STMT_MERGE 16
#define OCI_STMT_STATE_INITIALIZED 1
#define OCI_STMT_STATE_EXECUTED 2
#define OCI_STMT_STATE_END_OF_FETCH 3
#define OCI_DTYPE_PARAM 53

/* Of a statement. */
#define OCI_ATTR_ROW_COUNT 9
#define OCI_ATTR_PREFETCH_ROWS 11
#define OCI_ATTR_PREFETCH_MEMORY 13
#define OCI_ATTR_PARAM_COUNT 18
#define OCI_ATTR_STMT_TYPE 24
#define OCI_ATTR_PARSE_ERROR_OFFSET 129
#define OCI_ATTR_STATEMENT 144
#define OCI_ATTR_STMT_STATE 182
#define OCI_ATTR_BIND_COUNT 190
#define OCI_ATTR_ROWS_FETCHED 197
#define OCI_ATTR_UB8_ROW_COUNT 457

/* Of a column. */
#define OCI_ATTR_DATA_SIZE 1
#define OCI_ATTR_DATA_TYPE 2
#define OCI_ATTR_NAME 4
#define OCI_ATTR_PRECISION 5
#define OCI_ATTR_SCALE 6
#define OCI_ATTR_IS_NULL 7
#define OCI_ATTR_TYPE_NAME 8
#define OCI_ATTR_SCHEMA_NAME 9
#define OCI_ATTR_CHARSET_ID 31
#define OCI_ATTR_CHARSET_FORM 32
#define OCI_ATTR_CHAR_USED 285
#define OCI_ATTR_CHAR_SIZE 286

/* Of a bind. */
#define OCI_ATTR_MAXDATA_SIZE 33

sword OCIStmtPrepare(OCIStmt *, OCIError *, const oratext *, ub4, ub4, ub4);
sword OCIStmtPrepare2(OCISvcCtx *, OCIStmt **, OCIError *, const oratext *, ub4, const oratext *, ub4, ub4, ub4);
sword OCIStmtRelease(OCIStmt *, OCIError *, const oratext *, ub4, ub4);
sword OCIStmtExecute(OCISvcCtx *, OCIStmt *, OCIError *, ub4, ub4, const OCISnapshot *, OCISnapshot *, ub4);
sword OCIBindByPos(OCIStmt *, OCIBind **, OCIError *, ub4, void *, sb4, ub2, void *, ub2 *, ub2 *, ub4, ub4 *, ub4);
sword OCIBindByPos2(OCIStmt *, OCIBind **, OCIError *, ub4, void *, sb8, ub2, void *, ub4 *, ub2 *, ub4, ub4 *, ub4);
sword OCIBindByName(OCIStmt *, OCIBind **, OCIError *, const oratext *, sb4, void *, sb4, ub2, void *, ub2 *, ub2 *, ub4,
                    ub4 *, ub4);
sword OCIBindByName2(OCIStmt *, OCIBind **, OCIError *, const oratext *, sb4, void *, sb8, ub2, void *, ub4 *, ub2 *, ub4,
                     ub4 *, ub4);
sword OCIBindArrayOfStruct(OCIBind *, OCIError *, ub4, ub4, ub4, ub4);
/* These two fail the call: the transaction is the caller's. */
sword OCITransCommit(OCISvcCtx *, OCIError *, ub4);
sword OCITransRollback(OCISvcCtx *, OCIError *, ub4);
sword OCIDefineByPos(OCIStmt *, OCIDefine **, OCIError *, ub4, void *, sb4, ub2, void *, ub2 *, ub2 *, ub4);
sword OCIDefineByPos2(OCIStmt *, OCIDefine **, OCIError *, ub4, void *, sb8, ub2, void *, ub4 *, ub2 *, ub4);
sword OCIDefineArrayOfStruct(OCIDefine *, OCIError *, ub4, ub4, ub4, ub4);
sword OCIDefineObject(OCIDefine *, OCIError *, const OCIType *, void **, ub4 *, void **, ub4 *);
sword OCIStmtFetch(OCIStmt *, OCIError *, ub4, ub2, ub4);
sword OCIStmtFetch2(OCIStmt *, OCIError *, ub4, ub2, sb4, ub4);
sword OCIParamGet(const void *, ub4, OCIError *, void **, ub4);
sword OCIAttrSet(void *, ub4, void *, ub4, ub4, OCIError *);

#ifdef __cplusplus
}
#endif
#endif
