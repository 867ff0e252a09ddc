/* Table functions and aggregates for the tests. A scan has an agent to itself, so globals hold its state. */
#include <oci.h>
#include <odci.h>
#include <stdio.h>
#include <unistd.h>

typedef struct { OCINumber n; } context;
typedef struct { OCIInd atomic, n; } context_ind;
typedef struct { OCINumber agent, k; } tagged;
typedef struct { OCIInd atomic, agent, k; } tagged_ind;

static OCIEnv *env;
static OCISvcCtx *service;
static OCIError *error;

static void enter(OCIExtProcContext *x) { OCIExtProcGetEnv(x, &env, &service, &error); }

static long get(const OCINumber *number) {
  long value = 0;
  OCINumberToInt(error, number, sizeof value, OCI_NUMBER_SIGNED, &value);
  return value;
}

static int set(OCINumber *number, long value) {
  return OCINumberFromInt(error, &value, sizeof value, OCI_NUMBER_SIGNED, number);
}

static int begin(OCIExtProcContext *x, context *self, context_ind *ind, long value) {
  enter(x);
  ind->atomic = ind->n = OCI_IND_NOTNULL;
  return set(&self->n, value);
}

static long last, label, failing, calls;

/* Counts from 1 to `count` in its context. A Fetch that begins at or after `fail_at` fails. */
int series_start(OCIExtProcContext *x, context *self, context_ind *ind, long count, long name, long fail_at) {
  last = count, label = name, failing = fail_at;
  return begin(x, self, ind, 0);
}

int series_fetch(OCIExtProcContext *x, context *self, OCINumber *nrows, OCITable **rows, OCIInd *rows_ind) {
  enter(x);
  long done = get(&self->n), end = done + get(nrows);
  if (failing > 0 && done >= failing) return ODCI_ERROR;
  *rows_ind = done < last ? OCI_IND_NOTNULL : OCI_IND_NULL;
  while (done < last && done < end) {
    set(&self->n, ++done);
    OCICollAppend(env, error, &self->n, NULL, *rows);
  }
  return ODCI_SUCCESS;
}

int scan_close(OCIExtProcContext *x, context *self) {
  enter(x);
  printf("closed %ld at %ld\n", label, get(&self->n));
  return ODCI_SUCCESS;
}

static OCIStmt *input;

/* Gives each row of its cursor with the agent that read it. */
int tag_start(OCIExtProcContext *x, context *self, context_ind *ind, OCIStmt **cursor, long name) {
  input = *cursor, label = name;
  return begin(x, self, ind, 0);
}

int tag_prepare(OCIExtProcContext *x, context *self, context_ind *ind) { return begin(x, self, ind, 77); }

int tag_resume(OCIStmt **cursor, long name) {
  input = *cursor, label = name;
  return ODCI_SUCCESS;
}

/* It takes any failure of its cursor for the end. */
int tag_fetch(OCIExtProcContext *x, OCINumber *nrows, OCITable **rows, OCIInd *rows_ind) {
  enter(x);
  tagged row;
  tagged_ind ind = {0};
  OCIDefine *define = NULL;
  set(&row.agent, getpid());
  OCIDefineByPos(input, &define, error, 1, &row.k, sizeof row.k, SQLT_VNU, &ind.k, NULL, NULL, OCI_DEFAULT);
  *rows_ind = OCI_IND_NULL;
  for (long left = get(nrows); left > 0 && OCIStmtFetch(input, error, 1, OCI_FETCH_NEXT, OCI_DEFAULT) == 0; left--) {
    OCICollAppend(env, error, &row, &ind, *rows);
    *rows_ind = OCI_IND_NOTNULL;
  }
  return ODCI_SUCCESS;
}

/* A sum that lives in its context. It fails for -1, and notes -2 in `label`. */
int sum_begin(OCIExtProcContext *x, context *self, context_ind *ind) { return begin(x, self, ind, 0); }
int sum_add(OCIExtProcContext *x, context *self, OCINumber *value) {
  enter(x);
  if (get(value) == -1) return ODCI_ERROR;
  if (get(value) == -2) label = -2;
  return set(&self->n, get(&self->n) + get(value));
}
OCINumber *sum_add_number(OCIExtProcContext *x, context *self, OCINumber *value) {
  static OCINumber status;
  set(&status, sum_add(x, self, value));
  return &status;
}
int sum_merge(OCIExtProcContext *x, context *self, context *other) {
  puts("merged");
  return sum_add(x, self, &other->n);
}
int sum_end(context *self, OCINumber *result) {
  *result = self->n;
  return ODCI_SUCCESS;
}

/* A sum whose context is a key to this process's memory or, once wrapped, the sum negated. */
static long sums[64], keys;
static long sum_of(const context *self) { return get(&self->n) > 0 ? sums[get(&self->n)] : -get(&self->n); }

int keyed_begin(OCIExtProcContext *x, context *self, context_ind *ind) { return begin(x, self, ind, ++keys); }
int keyed_add(OCIExtProcContext *x, context *self, OCINumber *value) {
  enter(x);
  if (get(&self->n) == 0) set(&self->n, ++keys);
  sums[get(&self->n)] += get(value);
  return ODCI_SUCCESS;
}
int keyed_merge(OCIExtProcContext *x, context *self, context *other) {
  enter(x);
  sums[get(&self->n)] += sum_of(other);
  return ODCI_SUCCESS;
}
int keyed_wrap(OCIExtProcContext *x, context *self) {
  enter(x);
  puts("wrapped");
  return set(&self->n, -sum_of(self));
}
int keyed_end(OCIExtProcContext *x, context *self, OCINumber *result) {
  enter(x);
  return set(result, sum_of(self));
}

long count_calls(long ignored) { return (void)ignored, ++calls; }
long last_label(void) { return label; }
