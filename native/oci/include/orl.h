/* Numbers, dates, strings and raws. Parameters are unnamed, to be safe from macros. */
#ifndef EXTGATE_ORL_H
#define EXTGATE_ORL_H
#include "ocidfn.h"
#ifdef __cplusplus
extern "C" {
#endif

sword OCINumberFromInt(OCIError *, const void *, uword, uword, OCINumber *);
sword OCINumberToInt(OCIError *, const OCINumber *, uword, uword, void *);
sword OCINumberFromReal(OCIError *, const void *, uword, OCINumber *);
sword OCINumberToReal(OCIError *, const OCINumber *, uword, void *);
sword OCINumberFromText(OCIError *, const oratext *, ub4, const oratext *, ub4, const oratext *, ub4, OCINumber *);
sword OCINumberToText(OCIError *, const OCINumber *, const oratext *, ub4, const oratext *, ub4, ub4 *, oratext *);
void OCINumberSetZero(OCIError *, OCINumber *);
sword OCINumberAdd(OCIError *, const OCINumber *, const OCINumber *, OCINumber *);
sword OCINumberSub(OCIError *, const OCINumber *, const OCINumber *, OCINumber *);
sword OCINumberMul(OCIError *, const OCINumber *, const OCINumber *, OCINumber *);
sword OCINumberDiv(OCIError *, const OCINumber *, const OCINumber *, OCINumber *);
sword OCINumberMod(OCIError *, const OCINumber *, const OCINumber *, OCINumber *);
sword OCINumberAssign(OCIError *, const OCINumber *, OCINumber *);
sword OCINumberAbs(OCIError *, const OCINumber *, OCINumber *);
sword OCINumberNeg(OCIError *, const OCINumber *, OCINumber *);
sword OCINumberCeil(OCIError *, const OCINumber *, OCINumber *);
sword OCINumberFloor(OCIError *, const OCINumber *, OCINumber *);
sword OCINumberSqrt(OCIError *, const OCINumber *, OCINumber *);
sword OCINumberRound(OCIError *, const OCINumber *, sword, OCINumber *);
sword OCINumberTrunc(OCIError *, const OCINumber *, sword, OCINumber *);
sword OCINumberPrec(OCIError *, const OCINumber *, sword, OCINumber *);
sword OCINumberShift(OCIError *, const OCINumber *, sword, OCINumber *);
sword OCINumberIntPower(OCIError *, const OCINumber *, sword, OCINumber *);
sword OCINumberInc(OCIError *, OCINumber *);
sword OCINumberDec(OCIError *, OCINumber *);
sword OCINumberCmp(OCIError *, const OCINumber *, const OCINumber *, sword *);
sword OCINumberSign(OCIError *, const OCINumber *, sword *);
sword OCINumberIsZero(OCIError *, const OCINumber *, boolean *);
sword OCINumberIsInt(OCIError *, const OCINumber *, boolean *);

#define OCIDateGetDate(date, year, month, day) \
  { *(year) = (date)->OCIDateYYYY; *(month) = (date)->OCIDateMM; *(day) = (date)->OCIDateDD; }
#define OCIDateSetDate(date, year, month, day) \
  { (date)->OCIDateYYYY = (sb2)(year); (date)->OCIDateMM = (ub1)(month); (date)->OCIDateDD = (ub1)(day); }
#define OCIDateGetTime(date, hour, minute, second) \
  { *(hour) = (date)->OCIDateTime.OCITimeHH; *(minute) = (date)->OCIDateTime.OCITimeMI; \
    *(second) = (date)->OCIDateTime.OCITimeSS; }
#define OCIDateSetTime(date, hour, minute, second) \
  { (date)->OCIDateTime.OCITimeHH = (ub1)(hour); (date)->OCIDateTime.OCITimeMI = (ub1)(minute); \
    (date)->OCIDateTime.OCITimeSS = (ub1)(second); }
sword OCIDateSysDate(OCIError *, OCIDate *);
sword OCIDateAssign(OCIError *, const OCIDate *, OCIDate *);
sword OCIDateCheck(OCIError *, const OCIDate *, uword *);
sword OCIDateCompare(OCIError *, const OCIDate *, const OCIDate *, sword *);
sword OCIDateAddDays(OCIError *, const OCIDate *, sb4, OCIDate *);
sword OCIDateAddMonths(OCIError *, const OCIDate *, sb4, OCIDate *);
sword OCIDateDaysBetween(OCIError *, const OCIDate *, const OCIDate *, sb4 *);
sword OCIDateLastDay(OCIError *, const OCIDate *, OCIDate *);
sword OCIDateNextDay(OCIError *, const OCIDate *, const oratext *, ub4, OCIDate *);
sword OCIDateToText(OCIError *, const OCIDate *, const oratext *, ub1, const oratext *, ub4, ub4 *, oratext *);
sword OCIDateFromText(OCIError *, const oratext *, ub4, const oratext *, ub1, const oratext *, ub4, OCIDate *);

oratext *OCIStringPtr(OCIEnv *, const OCIString *);
ub4 OCIStringSize(OCIEnv *, const OCIString *);
sword OCIStringAllocSize(OCIEnv *, OCIError *, const OCIString *, ub4 *);
sword OCIStringAssignText(OCIEnv *, OCIError *, const oratext *, ub4, OCIString **);
sword OCIStringResize(OCIEnv *, OCIError *, ub4, OCIString **);

ub1 *OCIRawPtr(OCIEnv *, const OCIRaw *);
ub4 OCIRawSize(OCIEnv *, const OCIRaw *);
sword OCIRawAllocSize(OCIEnv *, OCIError *, const OCIRaw *, ub4 *);
sword OCIRawAssignBytes(OCIEnv *, OCIError *, const ub1 *, ub4, OCIRaw **);
sword OCIRawResize(OCIEnv *, OCIError *, ub4, OCIRaw **);
sword OCIRawAssignRaw(OCIEnv *, OCIError *, const OCIRaw *, OCIRaw **);
sword OCIStringAssign(OCIEnv *, OCIError *, const OCIString *, OCIString **);

#ifdef __cplusplus
}
#endif
#endif
