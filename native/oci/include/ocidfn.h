/* The types and constants of the OCI interface. Their layouts and values are Oracle's binary interface. */
#ifndef EXTGATE_OCIDFN_H
#define EXTGATE_OCIDFN_H
#include "oratypes.h"

typedef struct OCIExtProcContext OCIExtProcContext;
typedef struct OCIEnv OCIEnv;
typedef struct OCIError OCIError;
typedef struct OCISvcCtx OCISvcCtx;
typedef struct OCISession OCISession;
typedef struct OCIServer OCIServer;
typedef struct OCIStmt OCIStmt;
typedef struct OCIBind OCIBind;
typedef struct OCIDefine OCIDefine;
typedef struct OCIParam OCIParam;
typedef struct OCISnapshot OCISnapshot;
typedef struct OCIString OCIString;
typedef struct OCIRaw OCIRaw;
typedef struct OCIDateTime OCIDateTime;
typedef struct OCIInterval OCIInterval;
typedef struct OCILobLocator OCILobLocator;
typedef struct OCIColl OCIColl;
typedef struct OCIIter OCIIter;
typedef struct OCIType OCIType;
typedef struct OCIRef OCIRef;
typedef OCILobLocator OCIBlobLocator, OCIClobLocator, OCIBFileLocator;
typedef OCIColl OCIArray, OCITable;
typedef sb2 OCIInd;
typedef ub2 OCIDuration;
typedef ub2 OCITypeCode;

#define OCI_NUMBER_SIZE 22
typedef struct OCINumber {
  ub1 OCINumberPart[OCI_NUMBER_SIZE];
} OCINumber;

typedef struct OCITime {
  ub1 OCITimeHH, OCITimeMI, OCITimeSS;
} OCITime;

typedef struct OCIDate {
  sb2 OCIDateYYYY;
  ub1 OCIDateMM, OCIDateDD;
  OCITime OCIDateTime;
} OCIDate;

#define OCI_SUCCESS 0
#define OCI_SUCCESS_WITH_INFO 1
#define OCI_NEED_DATA 99
#define OCI_NO_DATA 100
#define OCI_ERROR (-1)
#define OCI_INVALID_HANDLE (-2)
#define OCI_STILL_EXECUTING (-3123)
#define OCI_CONTINUE (-24200)
#define OCI_ERROR_MAXMSG_SIZE 1024

#define OCI_IND_NOTNULL 0
#define OCI_IND_NULL (-1)
#define OCI_IND_BADNULL (-2)
#define OCI_IND_NOTNULLABLE (-3)

#define OCI_DEFAULT 0
#define OCI_THREADED 1
#define OCI_OBJECT 2
#define OCI_NUMBER_UNSIGNED 0
#define OCI_NUMBER_SIGNED 2
#define OCI_MEMORY_CLEARED 1
#define SQLCS_IMPLICIT 1
#define SQLCS_NCHAR 2

#define OCI_HTYPE_ENV 1
#define OCI_HTYPE_ERROR 2
#define OCI_HTYPE_SVCCTX 3
#define OCI_HTYPE_STMT 4
#define OCI_HTYPE_BIND 5
#define OCI_HTYPE_DEFINE 6
#define OCI_HTYPE_SERVER 8
#define OCI_HTYPE_SESSION 9
#define OCI_ATTR_ENV 5
#define OCI_ATTR_SESSION 7

#define OCI_DTYPE_LOB 50
#define OCI_DTYPE_FILE 56
#define OCI_DTYPE_INTERVAL_YM 62
#define OCI_DTYPE_INTERVAL_DS 63
#define OCI_DTYPE_DATE 65
#define OCI_DTYPE_TIMESTAMP 68
#define OCI_DTYPE_TIMESTAMP_TZ 69
#define OCI_DTYPE_TIMESTAMP_LTZ 70

#define OCI_DURATION_PROCESS 5
#define OCI_DURATION_DEFAULT 8
#define OCI_DURATION_NULL 9
#define OCI_DURATION_SESSION 10
#define OCI_DURATION_TRANS 11
#define OCI_DURATION_CALL 12
#define OCI_DURATION_STATEMENT 13
#define OCI_DURATION_CALLOUT 14

#define OCI_ONE_PIECE 0
#define OCI_FIRST_PIECE 1
#define OCI_NEXT_PIECE 2
#define OCI_LAST_PIECE 3
#define OCI_TEMP_BLOB 1
#define OCI_TEMP_CLOB 2
#define OCI_LOB_READONLY 1
#define OCI_LOB_READWRITE 2
#define OCI_LOB_WRITEONLY 3
#define OCI_LOB_APPENDONLY 4
#define OCI_LOB_FULLOVERWRITE 5
#define OCI_LOB_FULLREAD 6
#define OCI_FILE_READONLY 1
#define OCI_LOB_BUFFER_FREE 1
#define OCI_LOB_BUFFER_NOFREE 2
#define OCI_ATTR_NOCACHE 0
#define OCI_UCS2ID 1000
#define OCI_UTF16ID 1000

/* How a buffer holds a value. */
#define SQLT_CHR 1
#define SQLT_NUM 2
#define SQLT_INT 3
#define SQLT_FLT 4
#define SQLT_STR 5
#define SQLT_VNU 6
#define SQLT_LNG 8
#define SQLT_VCS 9
#define SQLT_DAT 12
#define SQLT_VBI 15
#define SQLT_BFLOAT 21
#define SQLT_BDOUBLE 22
#define SQLT_BIN 23
#define SQLT_LBI 24
#define SQLT_UIN 68
#define SQLT_LVC 94
#define SQLT_LVB 95
#define SQLT_AFC 96
#define SQLT_AVC 97
#define SQLT_IBFLOAT 100
#define SQLT_IBDOUBLE 101
#define SQLT_RDD 104
#define SQLT_NTY 108
#define SQLT_REF 110
#define SQLT_CLOB 112
#define SQLT_BLOB 113
#define SQLT_BFILE 114
#define SQLT_FILE 114
#define SQLT_RSET 116
#define SQLT_NCO 122
#define SQLT_VST 155
#define SQLT_ODT 156
#define SQLT_DATE 184
#define SQLT_TIMESTAMP 187
#define SQLT_TIMESTAMP_TZ 188
#define SQLT_INTERVAL_YM 189
#define SQLT_INTERVAL_DS 190
#define SQLT_TIMESTAMP_LTZ 232
#define SQLT_BOL 252

/* What OCIDateCheck finds. */
#define OCI_DATE_INVALID_DAY 0x1
#define OCI_DATE_DAY_BELOW_VALID 0x2
#define OCI_DATE_INVALID_MONTH 0x4
#define OCI_DATE_MONTH_BELOW_VALID 0x8
#define OCI_DATE_INVALID_YEAR 0x10
#define OCI_DATE_YEAR_BELOW_VALID 0x20
#define OCI_DATE_INVALID_HOUR 0x40
#define OCI_DATE_INVALID_MINUTE 0x100
#define OCI_DATE_INVALID_SECOND 0x400
#define OCI_DATE_DAY_MISSING_FROM_1582 0x1000
#define OCI_DATE_YEAR_ZERO 0x2000
#endif
