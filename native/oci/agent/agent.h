/* What the C agent calls around a routine (src/languages/c/agent/shim.ts and composites.ts). It also uses
 * `extgate_call` and `extgate_context` of core/call.h, and the hook of core/ask.h. */
#ifndef EXTGATE_AGENT_H
#define EXTGATE_AGENT_H
#include "../core/ask.h"

/* Frees all that has the duration of a call, and clears `extgate_call`. */
EXPORTED void extgate_end_call(void);
/* A function that fails the call in the name of `name`; null when there are no more. */
EXPORTED void *extgate_missing_function(const char *name);
/* Sends the LOB writes that are held back, once the routine has returned. A failure is raised. */
EXPORTED void extgate_finish_lobs(void);
/* Between these two, the duration STATEMENT outlasts calls. */
EXPORTED void extgate_begin_scan(void);
EXPORTED void extgate_end_scan(void);

/* An object, collection or cursor in a call. src/languages/c/agent/composites.ts sets `type` and `flags`. */
struct argument {
  const OCIType *type;
  void *value; /* Its address is the argument where that has two stars. */
  OCIInd *indicators;
  const OCIType *own_type;
  ub4 flags;
};
enum { ARGUMENT_OUT = 1, ARGUMENT_RESULT = 2, ARGUMENT_HAS_INDICATORS = 4 };
/* Finds `name` in a plan's `types` datum. Null if memory ran out. */
EXPORTED const OCIType *extgate_type(const void *types, const char *name);
/* Makes a value in call memory from a datum, and gives the datum's size. A failure is raised. */
EXPORTED size_t extgate_pack(struct argument *argument, const void *datum);
/* Makes a datum of what the routine left, in `extgate_output`. Gives null, or else what is wrong with the value. */
EXPORTED const char *extgate_unpack(const struct argument *argument, void *returned);
EXPORTED extern struct buffer extgate_output;
#endif
