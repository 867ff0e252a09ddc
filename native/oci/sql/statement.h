/* A statement handle runs SQL, or reads a cursor argument. Invariant: all that it points to has its own duration, and
 * defines stand apart from the cursor, so they may be made before there is one and outlast it. */
#ifndef EXTGATE_STATEMENT_H
#define EXTGATE_STATEMENT_H
#include "../objects/types.h"

/* A column's description. */
struct OCIParam {
  struct header header;
  struct datum name, declared; /* `declared` is the map of its type. */
  const OCIType *type;         /* Null if C has no form for it. */
};

/* A cursor's columns. The routine may point into one until its statement is prepared again. */
struct description {
  struct description *older;
  ub1 *encoded;
  size_t bytes;
  OCIParam columns[];
};

/* How a form holds a string of bytes. */
struct string_form {
  ub1 form, prefix_bytes;
  bool is_raw, has_nul, is_padded;
};

/* One of the arrays of a define or a bind, with a member for each row. */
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

/* Points to the routine's memory, which is read at each execution. */
struct OCIBind {
  struct header header;
  OCIBind *next;
  ub4 position;      /* 0 for a bind by name. */
  struct datum name; /* One of the statement's placeholders. */
  ub2 form;
  size_t size, length_bytes;
  struct array values, indicators, lengths;
};

struct OCIStmt {
  struct header header;
  struct datum text;         /* NULL until it is prepared, and for a cursor argument. */
  struct datum placeholders; /* A list of names. */
  ub2 kind;                  /* An OCI_STMT constant. */
  bool is_executed;
  ub8 executed_in; /* `statements_ended` at the time. */
  OCIBind *binds;
  struct description *description;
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

/* execute.c. Frees a statement and all that it holds, and closes its cursor. */
sword free_statement(OCIStmt *statement);
/* binds.c. Puts the list of one row's binds. With `is_trial`, every placeholder is NULL. */
sword put_binds(OCIError *error, const OCIStmt *statement, ub4 row, bool is_trial, struct buffer *out);

/* cursors.c. Forgets the cursor and its rows, and has the daemon close it if it is still open. */
void close_cursor(OCIStmt *statement);
sword describe_cursor(OCIError *error, OCIStmt *statement);
/* Leaves no rows only at the end. */
sword refill_rows(OCIError *error, OCIStmt *statement);
/* The statement of a cursor, which is the same one until the scan ends. */
sword open_cursor(OCIError *error, ub8 cursor, OCIStmt **out);

/* attributes.c */
sword statement_attribute(OCIError *error, const OCIStmt *statement, ub4 attribute, void *value, ub4 *size);
sword column_attribute(OCIError *error, const OCIParam *column, ub4 attribute, void *value, ub4 *size);

/* defines.c. Null for a form that is not a string. */
const struct string_form *string_form_of(ub2 form);
/* The fewest bytes that a buffer of this form has; -1 for a form that the shim lacks. */
sb8 least_size(ub2 form);
/* Whether a buffer of this form holds a pointer, whatever size the routine states. */
static inline bool is_handle_form(ub2 form) { return least_size(form) == 0 && string_form_of(form) == NULL; }
/* Stores the datum at `at` as a define's `row`. A cut value is OCI_SUCCESS_WITH_INFO if it has an indicator. */
sword deliver_column(OCIError *error, const OCIDefine *define, const OCIParam *column, ub4 row, const ub1 *at);
#endif
