/* Types, objects and collections. Parameters are unnamed, to be safe from macros. */
#ifndef EXTGATE_ORI_H
#define EXTGATE_ORI_H
#include "oci.h"
#include "ocidfn.h"
#ifdef __cplusplus
extern "C" {
#endif

#define OCI_TYPECODE_VARCHAR 1
#define OCI_TYPECODE_NUMBER 2
#define OCI_TYPECODE_INTEGER 3
#define OCI_TYPECODE_FLOAT 4
#define OCI_TYPECODE_DECIMAL 7
#define OCI_TYPECODE_VARCHAR2 9
#define OCI_TYPECODE_DATE 12
#define OCI_TYPECODE_REAL 21
#define OCI_TYPECODE_DOUBLE 22
#define OCI_TYPECODE_RAW 95
#define OCI_TYPECODE_CHAR 96
#define OCI_TYPECODE_BFLOAT 100
#define OCI_TYPECODE_BDOUBLE 101
#define OCI_TYPECODE_OBJECT 108
#define OCI_TYPECODE_REF 110
#define OCI_TYPECODE_CLOB 112
#define OCI_TYPECODE_BLOB 113
#define OCI_TYPECODE_BFILE 114
#define OCI_TYPECODE_NAMEDCOLLECTION 122
#define OCI_TYPECODE_TIMESTAMP 187
#define OCI_TYPECODE_TIMESTAMP_TZ 188
#define OCI_TYPECODE_INTERVAL_YM 189
#define OCI_TYPECODE_INTERVAL_DS 190
#define OCI_TYPECODE_TIMESTAMP_LTZ 232
#define OCI_TYPECODE_SMALLINT 246
#define OCI_TYPECODE_VARRAY 247
#define OCI_TYPECODE_TABLE 248
#define OCI_TYPECODE_RECORD 250
#define OCI_TYPECODE_BOOLEAN 252
#define OCI_TYPECODE_PLS_INTEGER 266
#define OCI_OBJECTFREE_FORCE 1
#define OCI_OBJECTFREE_NONULL 2
#define OCI_OBJECTCOPY_NOREF 1
typedef enum OCITypeGetOpt { OCI_TYPEGET_HEADER, OCI_TYPEGET_ALL } OCITypeGetOpt;

sword OCITypeByName(OCIEnv *, OCIError *, const OCISvcCtx *, const oratext *, ub4, const oratext *, ub4,
                    const oratext *, ub4, OCIDuration, OCITypeGetOpt, OCIType **);
sword OCITypeByFullName(OCIEnv *, OCIError *, const OCISvcCtx *, const oratext *, ub4, const oratext *, ub4,
                        OCIDuration, OCITypeGetOpt, OCIType **);
oratext *OCITypeName(OCIEnv *, OCIError *, const OCIType *, ub4 *);
oratext *OCITypeSchema(OCIEnv *, OCIError *, const OCIType *, ub4 *);
OCITypeCode OCITypeTypeCode(OCIEnv *, OCIError *, const OCIType *);
OCITypeCode OCITypeCollTypeCode(OCIEnv *, OCIError *, const OCIType *);
ub4 OCITypeAttrs(OCIEnv *, OCIError *, const OCIType *);

sword OCIObjectNew(OCIEnv *, OCIError *, const OCISvcCtx *, OCITypeCode, OCIType *, void *, OCIDuration, boolean,
                   void **);
sword OCIObjectFree(OCIEnv *, OCIError *, void *, ub2);
sword OCIObjectGetInd(OCIEnv *, OCIError *, void *, void **);
sword OCIObjectCopy(OCIEnv *, OCIError *, const OCISvcCtx *, void *, void *, void *, void *, OCIType *, OCIDuration,
                    ub1);
sword OCIObjectGetAttr(OCIEnv *, OCIError *, void *, void *, OCIType *, const oratext **, const ub4 *, ub4,
                       const ub4 *, ub4, OCIInd *, void **, void **, OCIType **);
sword OCIObjectSetAttr(OCIEnv *, OCIError *, void *, void *, OCIType *, const oratext **, const ub4 *, ub4,
                       const ub4 *, ub4, OCIInd, const void *, const void *);

sword OCICollSize(OCIEnv *, OCIError *, const OCIColl *, sb4 *);
sb4 OCICollMax(OCIEnv *, const OCIColl *);
sword OCICollIsLocator(OCIEnv *, OCIError *, const OCIColl *, boolean *);
sword OCICollGetElem(OCIEnv *, OCIError *, const OCIColl *, sb4, boolean *, void **, void **);
sword OCICollGetElemArray(OCIEnv *, OCIError *, const OCIColl *, sb4, boolean *, void **, void **, uword *);
sword OCICollAppend(OCIEnv *, OCIError *, const void *, const void *, OCIColl *);
sword OCICollAssignElem(OCIEnv *, OCIError *, sb4, const void *, const void *, OCIColl *);
sword OCICollAssign(OCIEnv *, OCIError *, const OCIColl *, OCIColl *);
sword OCICollTrim(OCIEnv *, OCIError *, sb4, OCIColl *);

sword OCITableSize(OCIEnv *, OCIError *, const OCITable *, sb4 *);
sword OCITableExists(OCIEnv *, OCIError *, const OCITable *, sb4, boolean *);
sword OCITableDelete(OCIEnv *, OCIError *, sb4, OCITable *);
sword OCITableFirst(OCIEnv *, OCIError *, const OCITable *, sb4 *);
sword OCITableLast(OCIEnv *, OCIError *, const OCITable *, sb4 *);
sword OCITableNext(OCIEnv *, OCIError *, sb4, const OCITable *, sb4 *, boolean *);
sword OCITablePrev(OCIEnv *, OCIError *, sb4, const OCITable *, sb4 *, boolean *);

sword OCIIterCreate(OCIEnv *, OCIError *, const OCIColl *, OCIIter **);
sword OCIIterInit(OCIEnv *, OCIError *, const OCIColl *, OCIIter *);
sword OCIIterDelete(OCIEnv *, OCIError *, OCIIter **);
sword OCIIterGetCurrent(OCIEnv *, OCIError *, const OCIIter *, void **, void **);
sword OCIIterNext(OCIEnv *, OCIError *, OCIIter *, void **, void **, boolean *);
sword OCIIterPrev(OCIEnv *, OCIError *, OCIIter *, void **, void **, boolean *);

#ifdef __cplusplus
}
#endif
#endif
