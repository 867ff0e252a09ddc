/* Prints each check that fails, or "passed". */
#include <stdio.h>
#include <stdlib.h>

#include "../../../native/oci/agent/agent.h"
#include "../../../native/oci/lobs/lob.h"

#define CHECK(condition) ((condition) ? 0 : (failures++, printf("line %d: %s\n", __LINE__, #condition)))
#define SAME(actual, expected) same(__LINE__, actual, expected)
#define COUNTED(string) (oratext *)(string), strlen(string)

static int failures;
static OCIEnv *env;
static OCISvcCtx *svc;
static OCIError *error;
static oratext buffer[600];
static ub4 size;

static void same(int line, const char *actual, const char *expected) {
  if (strcmp(actual, expected) != 0) failures++, printf("line %d: [%s], not [%s]\n", line, actual, expected);
}

/* The text in `buffer`, or the error's code. */
static const char *outcome(sword status) {
  if (status != OCI_SUCCESS) OCIErrorGet(error, 1, NULL, NULL, buffer, 10, OCI_HTYPE_ERROR);
  return (char *)buffer;
}

static OCINumber *n(const char *numeral) {
  OCINumber *number = ociepacm(extgate_context(), sizeof *number);
  CHECK(OCINumberFromText(error, COUNTED(numeral), NULL, 0, NULL, 0, number) == OCI_SUCCESS);
  return number;
}

static const char *to_char(const OCINumber *number, const char *model) {
  size = sizeof buffer;
  return outcome(OCINumberToText(error, number, COUNTED(model), NULL, 0, &size, buffer));
}

static OCINumber result;
static const char *number(sword status) { return status == OCI_SUCCESS ? to_char(&result, "") : outcome(status); }
#define CALC(function, ...) number(OCINumber##function(error, __VA_ARGS__, &result))
#define TO_NUMBER(source, model) CALC(FromText, COUNTED(source), COUNTED(model), NULL, 0)

static void test_arithmetic(void) {
  CHECK(memcmp(n("-12345678"), "\x06\x3b\x59\x43\x2d\x17\x66", 7) == 0 && memcmp(n("0.0000456"), "\x03\xbe\x2e\x3d", 4) == 0);
  SAME(CALC(Add, n("99999999999999999999999999999999999999"), n("1")), "100000000000000000000000000000000000000");
  SAME(CALC(Sub, n("1e125"), n("1e-130")), "1E+125");
  SAME(CALC(Mul, n("1e125"), n("10")), "ORA-22053");
  SAME(CALC(Mul, n("1e-130"), n(".1")), "0");
  SAME(CALC(Div, n("-2"), n("3")), "-.6666666666666666666666666666666666666667");
  SAME(CALC(Div, n("1"), n("0")), "ORA-01476");
  SAME(CALC(Mod, n("1e125"), n("7")), "5");
  SAME(CALC(Sqrt, n("2")), "1.41421356237309504880168872420969807857");
  SAME(CALC(Sqrt, n("1e-130")), "1E-65");
  SAME(CALC(IntPower, n("2"), 100), "1267650600228229401496703205376");
  SAME(CALC(IntPower, n("2"), -3), ".125");
  SAME(CALC(IntPower, n("2"), INT_MAX), "ORA-22053");
  SAME(CALC(IntPower, n("2"), INT_MIN), "0");
  SAME(CALC(Round, n("-99.95"), 1), "-100");
  SAME(CALC(Trunc, n("199"), -2), "100");
  SAME(CALC(Prec, n("12350"), 3), "12400");
  SAME(CALC(Ceil, n(".001")), "1");
  SAME(CALC(Floor, n("-1.5")), "-2");
  SAME(CALC(Abs, &(OCINumber){{200}}), "ORA-22060");
  SAME(CALC(FromReal, &(double){0.1}, 8), ".1");
  SAME(CALC(FromReal, &(float){-0.3f}, 4), "-.3");
  SAME(CALC(FromInt, &(sb8){LONG_MIN}, 8, OCI_NUMBER_SIGNED), "-9223372036854775808");
  SAME(CALC(FromInt, &(ub8){ULONG_MAX}, 8, OCI_NUMBER_UNSIGNED), "18446744073709551615");
  sb1 small;
  double real;
  CHECK(OCINumberToInt(error, n("-128.9"), 1, OCI_NUMBER_SIGNED, &small) == 0 && small == -128);
  SAME(outcome(OCINumberToInt(error, n("128"), 1, OCI_NUMBER_SIGNED, &small)), "ORA-22053");
  SAME(outcome(OCINumberToInt(error, n("-1"), 1, OCI_NUMBER_UNSIGNED, &small)), "ORA-22063");
  SAME(outcome(OCINumberToInt(error, n("1"), 3, OCI_NUMBER_SIGNED, &small)), "ORA-22057");
  CHECK(OCINumberToReal(error, n("-1.7e-99"), 8, &real) == 0 && real == -1.7e-99);
  for (int round = 0; round < 2000; round++) {
    long a = rand() - RAND_MAX / 2, b = (rand() >> rand() % 30) + 1, want[] = {a + b, a - b, a * b, a % b, a / b}, got;
    sword (*operations[])() = {OCINumberAdd, OCINumberSub, OCINumberMul, OCINumberMod, OCINumberDiv};
    OCINumber x, y;
    OCINumberFromInt(error, &a, 8, OCI_NUMBER_SIGNED, &x);
    OCINumberFromInt(error, &b, 8, OCI_NUMBER_SIGNED, &y);
    for (int index = 0; index < 5; index++) {
      operations[index](error, &x, &y, &result);
      CHECK(OCINumberToInt(error, &result, 8, OCI_NUMBER_SIGNED, &got) == 0 && got == want[index]);
    }
  }
}

static void test_number_formats(void) {
  static const char *const cases[][3] = {
      {"1234.5", "9,999.99", " 1,234.50"}, {"-.5", "99.9", "  -.5"},     {"0", "999", "   0"},     {"12", "0999", " 0012"},
      {"1.5", "FM90.099", "1.5"},          {"1000", "999", "####"},      {"-5", "9PR", "<5>"},     {"5", "9MI", "5 "},
      {"5", "S99", " +5"},                 {"-5", "$99", " -$5"},        {"255", "FM0XXX", "00FF"}, {"1.23", "9V99", " 123"},
      {"123.456", "9.9EEEE", "  1.2E+02"}, {"5", "RN", "ORA-06524"}};
  for (size_t i = 0; i < COUNT(cases); i++) SAME(to_char(n(cases[i][0]), cases[i][1]), cases[i][2]);
  CHECK(strstr(extgate_call.unsupported, "\"RN\""));
  SAME(TO_NUMBER(" $1,234.50- ", "$9,999.99MI"), "-1234.5");
  SAME(TO_NUMBER("ff", "XX"), "255");
  SAME(TO_NUMBER("1234", "999"), "ORA-22062");
  SAME(TO_NUMBER("1e", ""), "ORA-22062");
  SAME(CALC(FromText, COUNTED("1.234,5"), COUNTED("9G999D9"), COUNTED("NLS_NUMERIC_CHARACTERS = ',.'")), "1234.5");
  SAME(outcome(OCINumberToText(error, n("123"), NULL, 0, NULL, 0, &(ub4){2}, buffer)), "ORA-22059");
}

static OCIDate day;
static const char *date(sword status, const char *model) {
  size = sizeof buffer;
  return outcome(status != OCI_SUCCESS ? status : OCIDateToText(error, &day, COUNTED(model), NULL, 0, &size, buffer));
}
#define TO_DATE(source, model) OCIDateFromText(error, COUNTED(source), COUNTED(model), NULL, 0, &day)
#define ISO "YYYY-MM-DD"

static void test_dates(void) {
  SAME(date(TO_DATE("29/feb/2024 1:05:09 pm", "DD-MON-YYYY HH:MI:SS AM"), "J Q DDD D"), "2460370 1 060 5");
  CHECK(memcmp(&day, "\xe8\x07\x02\x1d\x0d\x05\x09", 7) == 0);
  SAME(date(0, "Day, FMmonth DD \"at\" HH a.m."), "Thursday , february 29 at 1 p.m.");
  SAME(date(OCIDateAddMonths(error, &day, 1, &day), ISO), "2024-03-31");
  SAME(date(OCIDateNextDay(error, &day, COUNTED("sun"), &day), ""), "07-APR-24");
  SAME(date(TO_DATE("15821004", "YYYYMMDD") || OCIDateAddDays(error, &day, 1, &day), ISO), "1582-10-15");
  SAME(date(OCIDateAddDays(error, &day, INT_MAX, &day), ISO), "ORA-01841");
  SAME(date(TO_DATE("2023-02-29", ISO), ISO), "ORA-01839");
  SAME(date(TO_DATE("2023-02-01x", ISO), ISO), "ORA-01830");
  SAME(date(0, "IW"), "ORA-06524");
  for (day = (OCIDate){1, 1, 1, {0}}; day.OCIDateYYYY < 9990;) {
    OCIDate before = day;
    sb4 days = 0;
    if (CHECK(OCIDateAddDays(error, &day, 997, &day) == 0 && OCIDateDaysBetween(error, &day, &before, &days) == 0 && days == 997)) break;
  }
}

static void *descriptor(ub4 type) {
  void *made;
  CHECK(OCIDescriptorAlloc(env, &made, type, 0, NULL) == 0);
  return made;
}

static void test_timestamps(void) {
  OCIDateTime *a = descriptor(OCI_DTYPE_TIMESTAMP_TZ), *b = descriptor(OCI_DTYPE_TIMESTAMP_TZ);
  OCIInterval *span = descriptor(OCI_DTYPE_INTERVAL_DS), *months = descriptor(OCI_DTYPE_INTERVAL_YM);
  sb4 d, h, m, s, ns;
  CHECK(OCIDateTimeConstruct(env, error, a, 2024, 1, 31, 23, 0, 0, 500000000, COUNTED("-00:30")) == 0);
  CHECK(OCIDateTimeFromText(env, error, COUNTED("2024-02-02T01:00:00.25 -01:00"), COUNTED(ISO "\"T\"HH24:MI:SSXFF TZH:TZM"), NULL, 0, b) == 0);
  CHECK(OCIDateTimeSubtract(env, error, a, b, span) == 0 && OCIIntervalGetDaySecond(env, error, &d, &h, &m, &s, &ns, span) == 0);
  CHECK(d == -1 && h == -2 && m == -29 && s == -59 && ns == -750000000);
  CHECK(OCIDateTimeIntervalAdd(env, error, b, span, b) == 0 && OCIDateTimeCompare(env, error, a, b, &d) == 0 && d == 0);
  size = sizeof buffer;
  SAME(outcome(OCIDateTimeToText(env, error, a, NULL, 0, 3, NULL, 0, &size, buffer)), "31-JAN-24 11.00.00.500 PM -00:30");
  CHECK(OCIIntervalSetYearMonth(env, error, 0, 1, months) == 0);
  SAME(outcome(OCIDateTimeIntervalAdd(env, error, a, months, b)), "ORA-01839");
  SAME(outcome(OCIIntervalSetYearMonth(env, error, INT_MAX, 0, months)), "ORA-01873");
  CHECK(OCIDescriptorFree(a, OCI_DTYPE_LOB) == OCI_INVALID_HANDLE && OCIDescriptorFree(a, OCI_DTYPE_TIMESTAMP_TZ) == 0);
}

static void test_strings_and_memory(void) {
  OCIString *string = NULL;
  CHECK(OCIStringAssignText(env, error, COUNTED("hello"), &string) == 0 && OCIStringResize(env, error, 900, &string) == 0);
  CHECK(OCIStringAssignText(env, error, OCIStringPtr(env, string) + 1, 3, &string) == 0);
  SAME((char *)OCIStringPtr(env, string), "ell");
  CHECK(OCIStringResize(env, error, 0, &string) == 0 && string == NULL);
  void *session, *kept, *found;
  OCIDuration own;
  CHECK(OCIAttrGet(svc, OCI_HTYPE_SVCCTX, &session, NULL, OCI_ATTR_SESSION, error) == 0);
  CHECK(OCIDurationBegin(env, error, svc, OCI_DURATION_SESSION, &own) == 0 && OCIMemoryAlloc(session, error, &kept, own, 4, 0) == 0);
  CHECK(OCIMemoryResize(session, error, &kept, 99, 0) == 0 && OCIContextSetValue(session, error, own, COUNTED("k"), kept) == 0);
  CHECK(OCIContextSetValue(env, error, OCI_DURATION_STATEMENT, COUNTED("brief"), kept) == 0);
  CHECK(ociepacm(extgate_context(), -1) == NULL && ocieperr(extgate_context(), 32768) == OCIEXTPROC_ERROR);
  extgate_end_call();
  CHECK(OCIErrorGet(error, 1, NULL, NULL, NULL, 0, OCI_HTYPE_ERROR) == OCI_NO_DATA);
  CHECK(OCIContextGetValue(env, error, COUNTED("brief"), &found) == 0 && found == NULL);
  CHECK(OCIContextGetValue(env, error, COUNTED("k"), &found) == 0 && found == kept && ((char *)kept)[98] == 0);
  CHECK(OCIDurationEnd(env, error, svc, own) == 0 && OCIContextGetValue(env, error, COUNTED("k"), &found) == 0 && found == NULL);
}

static void scramble(char *out, const char *const *pieces, size_t count) {
  *out = '\0';
  for (int left = rand() % (rand() % 8 ? 6 : 50); left > 0; left--) strcat(out, pieces[rand() % count]);
}

/* Any model and text give a result or an error; the sanitizers watch the rest. */
static void test_scrambled_formats(void) {
  static const char *const numeric[] = {"9", "0", "99999", ",", ".", "$", "S", "MI", "PR", "V", "X", "EEEE", "FM"};
  static const char *const temporal[] = {"SYYYY", "RR", "MONTH", "DAY", "DDD", "J", "HH", "P.M.", "FF", "TZH", "\"", "-", "SSSSS"};
  static const char *const input[] = {"1", "99999", "-", ".", "e", "MAY", " ", "<", "\xff", "P"};
  for (int round = 0; round < 10000; round++) {
    char model[256], source[256];
    scramble(source, input, COUNT(input));
    scramble(model, numeric, COUNT(numeric));
    CHECK(strlen(to_char(n(round % 2 ? "-9.99e60" : "1.5e-7"), model)) < 200 && *TO_NUMBER(source, model));
    scramble(model, temporal, COUNT(temporal));
    day = (OCIDate){-4712, 9, 30, {23, 59, 59}};
    date(0, model);
    uword faults;
    if (TO_DATE(source, model) == OCI_SUCCESS) CHECK(OCIDateCheck(error, &day, &faults) == 0 && faults == 0);
  }
}

/* lob-test.c */
bool copies_in_few_trips(OCIError *error, enum lob_kind kind);
/* types-test.c */
int test_types(void);

int main(void) {
  srand(1);
  ociepgoe(extgate_context(), &env, &svc, &error);
  test_arithmetic();
  test_number_formats();
  test_dates();
  test_timestamps();
  test_strings_and_memory();
  test_scrambled_formats();
  CHECK(copies_in_few_trips(error, LOB_BLOB));
  CHECK(copies_in_few_trips(error, LOB_CLOB));
  failures += test_types();
  extgate_end_call();
  if (failures == 0) puts("passed");
  return failures != 0;
}
