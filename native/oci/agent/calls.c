/* What must happen when a routine returns, and when a call or a scan ends. */
#include "../lobs/lob.h"
#include "agent.h"

void extgate_finish_lobs(void) {
  OCIError error = {{&error, OCI_HTYPE_ERROR, 0}, 0, ""};
  if (drop_streams()) ociepmsg(extgate_context(), 3127, (const oratext *)"the routine returned before the last piece of a LOB write", 0);
  if (extgate_call.raised == 0) flush_writes(&error);
}

void extgate_end_call(void) {
  drop_streams();
  drop_buffers();
  end_call_durations();
  clear_call();
}

void extgate_begin_scan(void) { is_in_scan = true; }

void extgate_end_scan(void) {
  is_in_scan = false;
  end_call_durations();
}
