/* Handles, errors, memory, context values, timestamps and intervals. Parameters are unnamed, to be safe from macros. */
#ifndef EXTGATE_OCIAPR_H
#define EXTGATE_OCIAPR_H
#include "ocidfn.h"
#ifdef __cplusplus
extern "C" {
#endif

sword OCIEnvCreate(OCIEnv **, ub4, void *, void *(*)(void *, size_t), void *(*)(void *, void *, size_t),
                   void (*)(void *, void *), size_t, void **);
sword OCIHandleAlloc(const void *, void **, ub4, size_t, void **);
sword OCIHandleFree(void *, ub4);
sword OCIDescriptorAlloc(const void *, void **, ub4, size_t, void **);
sword OCIDescriptorFree(void *, ub4);
sword OCIAttrGet(const void *, ub4, void *, ub4 *, ub4, OCIError *);
sword OCIErrorGet(void *, ub4, oratext *, sb4 *, oratext *, ub4, ub4);

sword OCIMemoryAlloc(void *, OCIError *, void **, OCIDuration, ub4, ub4);
sword OCIMemoryResize(void *, OCIError *, void **, ub4, ub4);
sword OCIMemoryFree(void *, OCIError *, void *);
sword OCIDurationBegin(OCIEnv *, OCIError *, const OCISvcCtx *, OCIDuration, OCIDuration *);
sword OCIDurationEnd(OCIEnv *, OCIError *, const OCISvcCtx *, OCIDuration);
sword OCIContextSetValue(void *, OCIError *, OCIDuration, ub1 *, ub1, void *);
sword OCIContextGetValue(void *, OCIError *, ub1 *, ub1, void **);
sword OCIContextClearValue(void *, OCIError *, ub1 *, ub1);
sword OCIContextGenerateKey(void *, OCIError *, ub4 *);

sword OCIDateTimeConstruct(void *, OCIError *, OCIDateTime *, sb2, ub1, ub1, ub1, ub1, ub1, ub4, oratext *, size_t);
sword OCIDateTimeGetDate(void *, OCIError *, const OCIDateTime *, sb2 *, ub1 *, ub1 *);
sword OCIDateTimeGetTime(void *, OCIError *, OCIDateTime *, ub1 *, ub1 *, ub1 *, ub4 *);
sword OCIDateTimeGetTimeZoneOffset(void *, OCIError *, const OCIDateTime *, sb1 *, sb1 *);
sword OCIDateTimeAssign(void *, OCIError *, const OCIDateTime *, OCIDateTime *);
sword OCIDateTimeConvert(void *, OCIError *, OCIDateTime *, OCIDateTime *);
sword OCIDateTimeCompare(void *, OCIError *, const OCIDateTime *, const OCIDateTime *, sword *);
sword OCIDateTimeSysTimeStamp(void *, OCIError *, OCIDateTime *);
sword OCIDateTimeIntervalAdd(void *, OCIError *, OCIDateTime *, OCIInterval *, OCIDateTime *);
sword OCIDateTimeIntervalSub(void *, OCIError *, OCIDateTime *, OCIInterval *, OCIDateTime *);
sword OCIDateTimeSubtract(void *, OCIError *, OCIDateTime *, OCIDateTime *, OCIInterval *);
sword OCIDateTimeToText(void *, OCIError *, const OCIDateTime *, const oratext *, ub1, ub1, const oratext *, size_t,
                        ub4 *, oratext *);
sword OCIDateTimeFromText(void *, OCIError *, const oratext *, size_t, const oratext *, ub1, const oratext *, size_t,
                          OCIDateTime *);

sword OCIIntervalSetYearMonth(void *, OCIError *, sb4, sb4, OCIInterval *);
sword OCIIntervalGetYearMonth(void *, OCIError *, sb4 *, sb4 *, const OCIInterval *);
sword OCIIntervalSetDaySecond(void *, OCIError *, sb4, sb4, sb4, sb4, sb4, OCIInterval *);
sword OCIIntervalGetDaySecond(void *, OCIError *, sb4 *, sb4 *, sb4 *, sb4 *, sb4 *, const OCIInterval *);
sword OCIIntervalAssign(void *, OCIError *, const OCIInterval *, OCIInterval *);
sword OCIIntervalAdd(void *, OCIError *, OCIInterval *, OCIInterval *, OCIInterval *);
sword OCIIntervalSubtract(void *, OCIError *, OCIInterval *, OCIInterval *, OCIInterval *);
sword OCIIntervalCompare(void *, OCIError *, OCIInterval *, OCIInterval *, sword *);

#ifdef __cplusplus
}
#endif
#endif
