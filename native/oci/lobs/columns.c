/* Columns that are fetched into locators. Invariant: such a LOB is a copy, so it refuses every change: the routine
 * would believe that it had changed the row. */
#include <stdlib.h>

#include "lob.h"

static sword store_text(OCIError *error, const OCILobLocator *lob, struct datum value) {
  ub2 *units = malloc((value.size + 2) * sizeof *units);
  if (units == NULL) return out_of_memory(error);
  sb8 count = decode_bytes(ENCODING_UTF8, &(struct partial){0}, value.data, value.size, units);
  sword status = count < 0 ? fail(error, 29275, "the column is not UTF-8 text") : store_units(error, lob, 0, units, (size_t)count);
  free(units);
  return status;
}

sword fetch_into_lob(OCIError *error, struct datum value, OCILobLocator *lob) {
  if (!has_type(lob, OCI_DTYPE_LOB)) return fail(error, 22275, "the define has no locator; make one with OCIDescriptorAlloc");
  struct key *mark = fetched_mark(lob);
  if (mark != NULL) {
    release(mark);
    TRY(OCILobFreeTemporary(NULL, error, lob));
  }
  bool is_clob = value.tag == TAG_TEXT;
  TRY(OCILobCreateTemporary(NULL, error, lob, 0, SQLCS_IMPLICIT, is_clob ? OCI_TEMP_CLOB : OCI_TEMP_BLOB, 0, OCI_DURATION_CALL));
  TRY(is_clob ? store_text(error, lob, value) : store_units(error, lob, 0, value.data, value.size));
  if ((mark = allocate(OCI_DURATION_CALL, sizeof *mark)) == NULL) return out_of_memory(error);
  *mark = (struct key){KEY_FETCHED_LOB, lob->handle, NULL};
  return publish(mark) ? OCI_SUCCESS : out_of_memory(error);
}
