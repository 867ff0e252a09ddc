/* Table functions and an aggregate for the benchmark, written to the ODCI interface as users write them.
 * A scan has an agent to itself, so globals hold its state. */
#include <oci.h>
#include <odci.h>
#include <stdio.h>

typedef struct { OCINumber n; } context;
typedef struct { OCIInd atomic, n; } context_ind;
typedef struct { OCINumber id; OCIString *name; OCIDate day; OCINumber price; double weight; } item;
typedef struct { OCIInd atomic, id, name, day, price, weight; } item_ind;

enum { AMOUNTS = 1000000 };

static OCIEnv *env;
static OCISvcCtx *service;
static OCIError *error;
static OCIStmt *cursor;
static long done, count, rounds, input;

static long get(const OCINumber *number) {
  long value = 0;
  OCINumberToInt(error, number, sizeof value, OCI_NUMBER_SIGNED, &value);
  return value;
}

static int set(OCINumber *number, long value) {
  return OCINumberFromInt(error, &value, sizeof value, OCI_NUMBER_SIGNED, number);
}

static int append(OCITable *rows, OCIInd *rows_ind, long value) {
  OCINumber number;
  *rows_ind = OCI_IND_NOTNULL;
  return set(&number, value) || OCICollAppend(env, error, &number, NULL, rows);
}

int begin(OCIExtProcContext *x, context *self, context_ind *ind) {
  OCIExtProcGetEnv(x, &env, &service, &error);
  ind->atomic = ind->n = OCI_IND_NOTNULL;
  return set(&self->n, 0);
}

int series_start(OCIExtProcContext *x, context *self, context_ind *ind, long rows) {
  done = 0, count = rows;
  return begin(x, self, ind);
}

int taxes_fetch(OCIExtProcContext *x, context *self, OCINumber *nrows, OCITable **rows, OCIInd *rows_ind) {
  (void)self;
  OCIExtProcGetEnv(x, &env, &service, &error);
  for (long left = get(nrows); left > 0 && done < count; left--, done++)
    if (append(*rows, rows_ind, done % AMOUNTS * 8 / 100)) return ODCI_ERROR;
  return ODCI_SUCCESS;
}

int items_fetch(OCIExtProcContext *x, context *self, OCINumber *nrows, OCITable **rows, OCIInd *rows_ind) {
  (void)self;
  OCIExtProcGetEnv(x, &env, &service, &error);
  item row = {0};
  item_ind present = {0};
  for (long left = get(nrows); left > 0 && done < count; left--, done++) {
    char name[32];
    int length = snprintf(name, sizeof name, "item %ld", done % 1000);
    OCIDateSetDate(&row.day, 2024, 1 + done % 12, 1 + done % 28);
    row.weight = done / 4.0;
    if (set(&row.id, done) || set(&row.price, done % 1000) || OCINumberShift(error, &row.price, -2, &row.price) ||
        OCIStringAssignText(env, error, (text *)name, length, &row.name) || OCICollAppend(env, error, &row, &present, *rows))
      return ODCI_ERROR;
    *rows_ind = OCI_IND_NOTNULL;
  }
  return ODCI_SUCCESS;
}

int fed_start(OCIExtProcContext *x, context *self, context_ind *ind, OCIStmt **amounts, long work) {
  OCIDefine *define = NULL;
  cursor = *amounts, rounds = work;
  if (begin(x, self, ind)) return ODCI_ERROR;
  return OCIDefineByPos(cursor, &define, error, 1, &input, sizeof input, SQLT_INT, NULL, NULL, NULL, OCI_DEFAULT);
}

/* The tax on each amount, taken through `rounds` steps of a Lehmer generator. */
int fed_fetch(OCIExtProcContext *x, context *self, OCINumber *nrows, OCITable **rows, OCIInd *rows_ind) {
  (void)self;
  OCIExtProcGetEnv(x, &env, &service, &error);
  for (long left = get(nrows); left > 0; left--) {
    sword status = OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, OCI_DEFAULT);
    if (status != OCI_SUCCESS) return status == OCI_NO_DATA ? ODCI_SUCCESS : ODCI_ERROR;
    long value = input * 8 / 100;
    for (long round = 0; round < rounds; round++) value = value * 48271 % 2147483647;
    if (append(*rows, rows_ind, value)) return ODCI_ERROR;
  }
  return ODCI_SUCCESS;
}

int scan_close(context *self) {
  (void)self;
  return ODCI_SUCCESS;
}

int sum_iterate(OCIExtProcContext *x, context *self, OCINumber *value) {
  OCIExtProcGetEnv(x, &env, &service, &error);
  return OCINumberAdd(error, &self->n, value, &self->n);
}

int sum_terminate(context *self, OCINumber *result, OCINumber *flags) {
  (void)flags;
  *result = self->n;
  return ODCI_SUCCESS;
}
