/* A statement handle reads one of the daemon's cursors. Invariant: all that it points to has its own duration, and
 * defines stand apart from the cursor, so they may be made before there is one and outlast it. */
#ifndef EXTGATE_STATEMENT_H
#define EXTGATE_STATEMENT_H
#include "types.h"

/* A column's description. */
struct OCIParam {
  struct header header;
  struct datum name, declared; /* `declared` is the map of its type. */
  const OCIType *type;         /* Null if C has no form for it. */
};

/* One of a define's arrays, with a member for each row of a fetch. */
struct array {
  void *start;
  size_t step;
};
struct OCIDefine {
  struct header header;
  OCIDefine *next;
  ub4 position;
  ub2 form;            /* An SQLT constant. */
  size_t size;         /* Of one value. */
  size_t length_bytes; /* Of one of `lengths`. */
  struct array values, indicators, lengths, codes;
  void **objects, **object_indicators; /* From OCIDefineObject. */
};

struct OCIStmt {
  struct header header;
  OCIDefine *defines; /* By position. */
  ub8 cursor;         /* The daemon's handle, or 0. */
  OCIParam *columns;  /* Null until they are asked for. */
  ub4 column_count;
  ub1 *block; /* Rows from the daemon, of which `rows_left` start at `next_row`. */
  const ub1 *next_row;
  size_t rows_left;
  bool is_at_end;
  ub8 row_count;
  ub4 last_fetched;
};

/* The statement of a cursor, which is the same one until the scan ends. */
sword open_cursor(OCIError *error, ub8 cursor, OCIStmt **out);
sword statement_attribute(OCIError *error, const OCIStmt *statement, ub4 attribute, void *value, ub4 *size);
sword column_attribute(OCIError *error, const OCIParam *column, ub4 attribute, void *value, ub4 *size);

/* defines.c. Stores the datum at `at` as a define's `row`. A cut value is OCI_SUCCESS_WITH_INFO if it has an indicator. */
sword deliver_column(OCIError *error, const OCIDefine *define, const OCIParam *column, ub4 row, const ub1 *at);
#endif
