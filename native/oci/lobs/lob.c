/* The OCILob functions other than reads and writes. A locator holds a handle, and the daemon holds all else. */
#include "lob.h"

static const char *const KIND_NAMES[] = {"", "BLOB", "CLOB", "NCLOB", "BFILE"};

#define SERVICE OCISvcCtx *svc __attribute__((unused)), OCIError *error
#define LOB INTEGER("lob", lob->handle)

/* Whether a temporary LOB has been made with a duration of the routine's own. */
static bool has_own_durations;

sword end_lob_duration(OCIError *error, OCIDuration duration) {
  if (!has_own_durations) return OCI_SUCCESS;
  return ask_in_order(error, true, "lob.endDuration", FIELDS(INTEGER("duration", duration)), NULL);
}

static sword simply(OCIError *error, const OCILobLocator *lob, const char *op) {
  TRY(check_lob(error, lob));
  return ask_in_order(error, true, op, FIELDS(LOB), NULL);
}

/* One member of the answer to a question about `lob` alone. */
static sword find_out(OCIError *error, const OCILobLocator *lob, const char *op, const char *name, struct datum *out) {
  TRY(check_lob(error, lob));
  TRY(ask_in_order(error, false, op, FIELDS(LOB), out));
  *out = member(*out, name);
  return OCI_SUCCESS;
}

static sword find_flag(OCIError *error, const OCILobLocator *lob, const char *op, const char *name, boolean *out) {
  REQUIRE(error, out);
  struct datum flag;
  TRY(find_out(error, lob, op, name, &flag));
  *out = flag.tag == TAG_TRUE;
  return OCI_SUCCESS;
}

/* Makes `lob` locate what the daemon answers `op` with. */
static sword point(OCIError *error, OCILobLocator *lob, enum lob_kind kind, const char *op, const struct field *fields) {
  struct datum handle;
  TRY(ask_in_order(error, false, op, fields, &handle));
  lob->handle = (ub8)handle.integer;
  lob->kind = kind;
  return OCI_SUCCESS;
}

sword OCILobGetLength2(SERVICE, OCILobLocator *lob, oraub8 *out) {
  REQUIRE(error, out);
  struct datum length;
  TRY(find_out(error, lob, "lob.length", "length", &length));
  *out = (oraub8)length.integer;
  return OCI_SUCCESS;
}

sword OCILobGetLength(SERVICE, OCILobLocator *lob, ub4 *out) {
  REQUIRE(error, out);
  oraub8 length = 0;
  TRY(OCILobGetLength2(svc, error, lob, &length));
  if (length > UB4MAXVAL) return fail(error, 22925, "the length, %lu, needs OCILobGetLength2", length);
  *out = (ub4)length;
  return OCI_SUCCESS;
}

sword OCILobTrim2(SERVICE, OCILobLocator *lob, oraub8 length) {
  TRY(check_writable(error, lob));
  return ask_in_order(error, true, "lob.trim", FIELDS(LOB, INTEGER("length", length)), NULL);
}

sword OCILobTrim(SERVICE, OCILobLocator *lob, ub4 length) { return OCILobTrim2(svc, error, lob, length); }

sword OCILobErase2(SERVICE, OCILobLocator *lob, oraub8 *amount, oraub8 offset) {
  TRY(check_writable(error, lob));
  REQUIRE(error, amount && offset > 0);
  struct datum erased;
  TRY(ask_in_order(error, true, "lob.erase", FIELDS(LOB, INTEGER("at", offset - 1), INTEGER("amount", *amount)), &erased));
  *amount = (oraub8)erased.integer;
  return OCI_SUCCESS;
}

sword OCILobErase(SERVICE, OCILobLocator *lob, ub4 *amount, ub4 offset) {
  REQUIRE(error, amount);
  oraub8 wide = *amount;
  TRY(OCILobErase2(svc, error, lob, &wide, offset));
  *amount = (ub4)wide;
  return OCI_SUCCESS;
}

sword OCILobCopy2(SERVICE, OCILobLocator *lob, OCILobLocator *source, oraub8 amount, oraub8 offset, oraub8 source_offset) {
  TRY(check_writable(error, lob));
  TRY(check_lob(error, source));
  REQUIRE(error, offset > 0 && source_offset > 0);
  return ask_in_order(error, true, "lob.copy",
                      FIELDS(LOB, INTEGER("at", offset - 1), INTEGER("source", source->handle),
                             INTEGER("from", source_offset - 1), INTEGER("amount", amount)),
                      NULL);
}

sword OCILobCopy(SERVICE, OCILobLocator *lob, OCILobLocator *source, ub4 amount, ub4 offset, ub4 source_offset) {
  return OCILobCopy2(svc, error, lob, source, amount, offset, source_offset);
}

sword OCILobLoadFromFile2(SERVICE, OCILobLocator *lob, OCILobLocator *file, oraub8 amount, oraub8 offset, oraub8 file_offset) {
  return OCILobCopy2(svc, error, lob, file, amount, offset, file_offset);
}

sword OCILobLoadFromFile(SERVICE, OCILobLocator *lob, OCILobLocator *file, ub4 amount, ub4 offset, ub4 file_offset) {
  return OCILobCopy2(svc, error, lob, file, amount, offset, file_offset);
}

sword OCILobAppend(SERVICE, OCILobLocator *lob, OCILobLocator *source) {
  TRY(check_writable(error, lob));
  TRY(check_lob(error, source));
  return ask_in_order(error, true, "lob.copy", FIELDS(LOB, INTEGER("source", source->handle)), NULL);
}

sword OCILobCreateTemporary(SERVICE, OCILobLocator *lob, ub2 charset, ub1 form, ub1 type, boolean cache, OCIDuration duration) {
  (void)charset, (void)cache;
  if (!is_locator(lob)) return OCI_INVALID_HANDLE;
  TRY(check_caller(error));
  REQUIRE(error, type == OCI_TEMP_BLOB || type == OCI_TEMP_CLOB);
  TRY(check_duration(error, duration));
  has_own_durations |= duration >= FIRST_USER_DURATION;
  enum lob_kind kind = type == OCI_TEMP_BLOB ? LOB_BLOB : form == SQLCS_NCHAR ? LOB_NCLOB : LOB_CLOB;
  return point(error, lob, kind, "lob.create",
               FIELDS(TEXT("kind", KIND_NAMES[kind], strlen(KIND_NAMES[kind])), TRUTH("lasting", !is_brief(duration)),
                      INTEGER("duration", duration)));
}

sword OCILobFreeTemporary(SERVICE, OCILobLocator *lob) {
  TRY(simply(error, lob, "lob.free"));
  lob->handle = 0;
  return OCI_SUCCESS;
}

sword OCILobIsTemporary(ENVIRONMENT, OCILobLocator *lob, boolean *out) {
  REQUIRE(error, is_locator(lob) && out);
  *out = 0;
  return lob->handle == 0 ? OCI_SUCCESS : find_flag(error, lob, "lob.describe", "temporary", out);
}

sword OCILobOpen(SERVICE, OCILobLocator *lob, ub1 mode) {
  TRY(check_lob(error, lob));
  REQUIRE(error, mode >= OCI_LOB_READONLY && mode <= OCI_LOB_FULLREAD);
  bool writes = mode != OCI_LOB_READONLY && mode != OCI_LOB_FULLREAD;
  return ask_in_order(error, true, "lob.open", FIELDS(LOB, TRUTH("write", writes)), NULL);
}

sword OCILobClose(SERVICE, OCILobLocator *lob) { return simply(error, lob, "lob.close"); }

sword OCILobIsOpen(SERVICE, OCILobLocator *lob, boolean *out) { return find_flag(error, lob, "lob.describe", "open", out); }

/* Gives the target a descriptor if it has none. */
static sword prepare_target(OCIError *error, ub4 type, OCILobLocator **target) {
  TRY(check_caller(error));
  REQUIRE(error, target);
  if (*target == NULL) *target = allocate_value(OCI_DURATION_CALL, type, sizeof **target);
  return is_locator(*target) ? OCI_SUCCESS : OCI_INVALID_HANDLE;
}

sword OCILobLocatorAssign(SERVICE, const OCILobLocator *lob, OCILobLocator **target) {
  if (!is_locator(lob)) return OCI_INVALID_HANDLE;
  TRY(prepare_target(error, lob->header.type, target));
  if (lob->handle != 0 && lob != *target) return point(error, *target, lob->kind, "lob.assign", FIELDS(LOB));
  (*target)->handle = lob->handle;
  return OCI_SUCCESS;
}

sword OCILobAssign(ENVIRONMENT, const OCILobLocator *lob, OCILobLocator **target) {
  return OCILobLocatorAssign(NULL, error, lob, target);
}

sword OCILobIsEqual(OCIEnv *env, const OCILobLocator *lob, const OCILobLocator *other, boolean *out) {
  (void)env;
  if (!is_locator(lob) || !is_locator(other) || out == NULL) return OCI_INVALID_HANDLE;
  *out = 0;
  if (lob->handle == 0 || other->handle == 0) return OCI_SUCCESS;
  OCIError error = {{&error, OCI_HTYPE_ERROR, 0}, 0, ""};
  struct datum same;
  TRY(ask(&error, "lob.equal", FIELDS(LOB, INTEGER("other", other->handle)), &same));
  *out = same.tag == TAG_TRUE;
  return OCI_SUCCESS;
}

sword OCILobLocatorIsInit(ENVIRONMENT, const OCILobLocator *lob, boolean *out) {
  REQUIRE(error, is_locator(lob) && out);
  *out = lob->handle != 0;
  return OCI_SUCCESS;
}

sword OCILobGetChunkSize(SERVICE, OCILobLocator *lob, ub4 *out) {
  REQUIRE(error, out);
  struct datum bytes;
  TRY(find_out(error, lob, "lob.chunk", "bytes", &bytes));
  *out = (ub4)bytes.integer;
  return OCI_SUCCESS;
}

sword OCILobCharSetForm(ENVIRONMENT, const OCILobLocator *lob, ub1 *out) {
  REQUIRE(error, is_locator(lob) && out);
  *out = lob->kind == LOB_NCLOB ? SQLCS_NCHAR : lob->kind == LOB_CLOB ? SQLCS_IMPLICIT : 0;
  return OCI_SUCCESS;
}

sword OCILobCharSetId(ENVIRONMENT, const OCILobLocator *lob, ub2 *out) {
  REQUIRE(error, is_locator(lob) && out);
  *out = is_text(lob) ? CHARSET_AL32UTF8 : 0;
  return OCI_SUCCESS;
}

/* The shim always buffers, and always flushes in time. */
sword OCILobEnableBuffering(SERVICE, OCILobLocator *lob) { return check_lob(error, lob); }

sword OCILobDisableBuffering(SERVICE, OCILobLocator *lob) { return check_lob(error, lob); }

sword OCILobFlushBuffer(SERVICE, OCILobLocator *lob, ub4 flag) {
  (void)flag;
  TRY(check_lob(error, lob));
  return flush_writes(error);
}

sword OCILobFileOpen(SERVICE, OCILobLocator *lob, ub1 mode) { return OCILobOpen(svc, error, lob, mode); }

sword OCILobFileClose(SERVICE, OCILobLocator *lob) { return OCILobClose(svc, error, lob); }

sword OCILobFileIsOpen(SERVICE, OCILobLocator *lob, boolean *out) { return OCILobIsOpen(svc, error, lob, out); }

sword OCILobFileCloseAll(SERVICE) { return ask_in_order(error, true, "lob.closeFiles", (const struct field[]){{0}}, NULL); }

sword OCILobFileExists(SERVICE, OCILobLocator *lob, boolean *out) { return find_flag(error, lob, "lob.exists", "exists", out); }

sword OCILobFileSetName(ENVIRONMENT, OCILobLocator **target, const oratext *directory, ub2 directory_length,
                        const oratext *name, ub2 name_length) {
  REQUIRE(error, directory && name);
  TRY(prepare_target(error, OCI_DTYPE_FILE, target));
  return point(error, *target, LOB_BFILE, "lob.file",
               FIELDS(TEXT("directory", directory, directory_length), TEXT("filename", name, name_length)));
}

static sword give_name(OCIError *error, const OCILobLocator *lob, const char *which, oratext *buffer, ub2 *length) {
  if (buffer == NULL || length == NULL) return OCI_SUCCESS;
  struct datum name;
  TRY(find_out(error, lob, "lob.describe", which, &name));
  if (name.tag != TAG_TEXT) return fail(error, 22275, "the locator is not a BFILE's");
  ub4 size = *length;
  TRY(deliver_text(error, name.data, name.size, &size, buffer));
  *length = (ub2)size;
  return OCI_SUCCESS;
}

sword OCILobFileGetName(ENVIRONMENT, const OCILobLocator *lob, oratext *directory, ub2 *directory_length, oratext *name,
                        ub2 *name_length) {
  TRY(give_name(error, lob, "directory", directory, directory_length));
  return give_name(error, lob, "filename", name, name_length);
}
