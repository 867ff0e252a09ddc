/* Whether a locator may be used, and whether its LOB may be changed. */
#include "lob.h"

sword check_lob(OCIError *error, const OCILobLocator *lob) {
  TRY(check_caller(error));
  if (!is_locator(lob)) return OCI_INVALID_HANDLE;
  if (lob->handle != 0) return OCI_SUCCESS;
  return fail(error, 22275, "the locator locates nothing: its LOB is NULL, freed, or yet to be made by OCILobCreateTemporary");
}

struct key *fetched_mark(const OCILobLocator *lob) { return look_up((struct key){KEY_FETCHED_LOB, lob->handle, NULL}); }

sword check_writable(OCIError *error, const OCILobLocator *lob) {
  TRY(check_lob(error, lob));
  if (fetched_mark(lob) == NULL) return OCI_SUCCESS;
  return fail(error, 22920, "a fetched LOB is a copy of its column, and cannot be changed; bind a temporary LOB to an UPDATE");
}
