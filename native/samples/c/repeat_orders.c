/* The first stage of the "repeat orders" sample: a pipelined table function, published by repeat-orders.sql.
 * Its cursor comes sorted by region, location and date, so it only has to remember the latest first order. */
#include <oci.h>
#include <odci.h>
#include <string.h>

enum { REGION_BYTES = 30, WINDOW_DAYS = 30, ORDER_COLUMNS = 5, SCAN_FAILED = 20001 };

/* The SQL types, as C sees them. */
typedef struct { OCIRaw *key; } scan_context;
typedef struct { OCIInd atomic, key; } scan_context_ind;
typedef struct { OCIString *region; OCIDate start_date; OCINumber first_type, repeat_type; } criterion;
typedef struct { OCIInd atomic, region, start_date, first_type, repeat_type; } criterion_ind;
typedef struct { OCINumber number; OCIDate date; OCIString *region; OCINumber type, location; } order_row;
typedef struct { OCIInd atomic, number, date, region, type, location; } order_row_ind;

typedef struct {
  OCIEnv *env;
  OCISvcCtx *service;
  OCIError *error;
} handles;

typedef struct {
  char region[REGION_BYTES + 1];
  OCIDate start_date;
  long first_type, repeat_type;
} rule;

typedef struct {
  long number, type, location;
  OCIDate date;
  char region[REGION_BYTES + 1];
} order;

/* What lasts from Start to Close. The scan's context holds only the key to it. */
typedef struct {
  OCIStmt *cursor;
  order current;
  sb2 nulls[ORDER_COLUMNS];
  order first;
  int has_first;
  sb4 rule_count;
  rule rules[];
} scan_state;

#define TRY(call) \
  do { \
    if ((call) != OCI_SUCCESS) return raise_oci_error(context, oci.error); \
  } while (0)

static int raise_oci_error(OCIExtProcContext *context, OCIError *error) {
  text message[512] = "an OCI call failed";
  sb4 code;
  OCIErrorGet(error, 1, NULL, &code, message, sizeof message, OCI_HTYPE_ERROR);
  OCIExtProcRaiseExcpWithMsg(context, SCAN_FAILED, message, 0);
  return ODCI_ERROR;
}

static handles handles_of(OCIExtProcContext *context) {
  handles oci;
  OCIExtProcGetEnv(context, &oci.env, &oci.service, &oci.error);
  return oci;
}

static sword find_state(handles oci, const scan_context *self, scan_state **state) {
  ub1 *key = OCIRawPtr(oci.env, self->key);
  return OCIContextGetValue(oci.env, oci.error, key, (ub1)OCIRawSize(oci.env, self->key), (void **)state);
}

static sword to_long(handles oci, const OCINumber *number, long *value) {
  return OCINumberToInt(oci.error, number, sizeof *value, OCI_NUMBER_SIGNED, value);
}

static sword from_long(handles oci, long value, OCINumber *number) {
  return OCINumberFromInt(oci.error, &value, sizeof value, OCI_NUMBER_SIGNED, number);
}

static sword define(handles oci, scan_state *state, ub4 position, void *buffer, sb4 size, ub2 type) {
  OCIDefine *handle = NULL;
  sb2 *null = &state->nulls[position - 1];
  return OCIDefineByPos(state->cursor, &handle, oci.error, position, buffer, size, type, null, NULL, NULL, OCI_DEFAULT);
}

int repeat_orders_start(OCIExtProcContext *context, scan_context *self, scan_context_ind *self_ind, OCIStmt **orders,
                        OCIColl *criteria) {
  handles oci = handles_of(context);
  scan_state *state;
  sb4 count;
  TRY(OCICollSize(oci.env, oci.error, criteria, &count));
  ub4 size = sizeof *state + count * sizeof(rule);
  TRY(OCIMemoryAlloc(oci.env, oci.error, (void **)&state, OCI_DURATION_STATEMENT, size, OCI_MEMORY_CLEARED));

  for (sb4 index = 0; index < count; index++) {
    criterion *given;
    criterion_ind *null;
    boolean exists;
    TRY(OCICollGetElem(oci.env, oci.error, criteria, index, &exists, (void **)&given, (void **)&null));
    if (null->atomic || null->region || null->start_date || null->first_type || null->repeat_type) {
      OCIExtProcRaiseExcpWithMsg(context, SCAN_FAILED, (text *)"a criterion needs all four of its attributes", 0);
      return ODCI_ERROR;
    }
    rule *kept = &state->rules[state->rule_count++];
    memcpy(kept->region, OCIStringPtr(oci.env, given->region), OCIStringSize(oci.env, given->region));
    kept->start_date = given->start_date;
    TRY(to_long(oci, &given->first_type, &kept->first_type));
    TRY(to_long(oci, &given->repeat_type, &kept->repeat_type));
  }

  order *row = &state->current;
  state->cursor = *orders;
  TRY(define(oci, state, 1, &row->number, sizeof row->number, SQLT_INT));
  TRY(define(oci, state, 2, &row->date, sizeof row->date, SQLT_ODT));
  TRY(define(oci, state, 3, row->region, sizeof row->region, SQLT_STR));
  TRY(define(oci, state, 4, &row->type, sizeof row->type, SQLT_INT));
  TRY(define(oci, state, 5, &row->location, sizeof row->location, SQLT_INT));

  ub4 key;
  TRY(OCIContextGenerateKey(oci.env, oci.error, &key));
  TRY(OCIContextSetValue(oci.env, oci.error, OCI_DURATION_STATEMENT, (ub1 *)&key, sizeof key, state));
  TRY(OCIRawAssignBytes(oci.env, oci.error, (ub1 *)&key, sizeof key, &self->key));
  self_ind->atomic = self_ind->key = OCI_IND_NOTNULL;
  return ODCI_SUCCESS;
}

static const rule *rule_for(const scan_state *state) {
  for (int column = 0; column < ORDER_COLUMNS; column++)
    if (state->nulls[column] == OCI_IND_NULL) return NULL;
  for (sb4 index = 0; index < state->rule_count; index++)
    if (strcmp(state->rules[index].region, state->current.region) == 0) return &state->rules[index];
  return NULL;
}

/* Says whether the current order is a repeat, and notes it if it is a first order. */
static int is_repeat(handles oci, scan_state *state) {
  const order *row = &state->current, *first = &state->first;
  const rule *applies = rule_for(state);
  if (applies == NULL) return 0;
  sb4 days = WINDOW_DAYS + 1;
  if (row->type == applies->repeat_type && state->has_first && first->location == row->location &&
      strcmp(first->region, row->region) == 0)
    OCIDateDaysBetween(oci.error, &row->date, &first->date, &days);
  sword order_of_dates = -1;
  if (row->type == applies->first_type) OCIDateCompare(oci.error, &row->date, &applies->start_date, &order_of_dates);
  if (order_of_dates >= 0) {
    state->first = *row;
    state->has_first = 1;
  }
  return days <= WINDOW_DAYS;
}

int repeat_orders_fetch(OCIExtProcContext *context, scan_context *self, scan_context_ind *self_ind, OCINumber *nrows,
                        OCITable **rows, OCIInd *rows_ind) {
  (void)self_ind;
  handles oci = handles_of(context);
  scan_state *state;
  long wanted, made = 0;
  TRY(find_state(oci, self, &state));
  TRY(to_long(oci, nrows, &wanted));

  const order *row = &state->current;
  order_row repeat = {0};
  order_row_ind present = {0};
  while (made < wanted) {
    sword status = OCIStmtFetch(state->cursor, oci.error, 1, OCI_FETCH_NEXT, OCI_DEFAULT);
    if (status == OCI_NO_DATA) break;
    TRY(status);
    if (!is_repeat(oci, state)) continue;
    repeat.date = row->date;
    TRY(from_long(oci, row->number, &repeat.number));
    TRY(from_long(oci, row->type, &repeat.type));
    TRY(from_long(oci, row->location, &repeat.location));
    TRY(OCIStringAssignText(oci.env, oci.error, (const text *)row->region, strlen(row->region), &repeat.region));
    TRY(OCICollAppend(oci.env, oci.error, &repeat, &present, *rows));
    made++;
  }
  *rows_ind = made > 0 ? OCI_IND_NOTNULL : OCI_IND_NULL;
  return ODCI_SUCCESS;
}

int repeat_orders_close(OCIExtProcContext *context, scan_context *self, scan_context_ind *self_ind) {
  (void)self_ind;
  handles oci = handles_of(context);
  scan_state *state;
  TRY(find_state(oci, self, &state));
  TRY(OCIMemoryFree(oci.env, oci.error, state));
  return ODCI_SUCCESS;
}
