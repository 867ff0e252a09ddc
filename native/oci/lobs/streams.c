/* OCILobRead and OCILobWrite: in one piece, by polling, or through a callback.
 * Invariant: a stream is on the list only between an OCI_NEED_DATA and the call that continues it. */
#include <stdlib.h>

#include "lob.h"

struct stream {
  struct stream *next;
  ub8 handle, position;
  bool is_write;
  enum encoding encoding;
  struct amounts left; /* UB8MAXVAL for no limit. */
  struct partial partial;
};

/* One call of a read or write function, in the terms of the 64-bit forms. */
struct transfer {
  const OCILobLocator *lob;
  struct amounts amounts; /* What was asked for, 0 being unstated; then what was moved. */
  ub8 offset;
  void *buffer;
  ub8 size;
  ub1 piece;
  ub2 charset;
  void *context;
  OCICallbackLobRead read;
  OCICallbackLobRead2 read2;
  OCICallbackLobWrite write;
  OCICallbackLobWrite2 write2;
};

static struct stream *streams;

bool drop_streams(void) {
  bool was_writing = false;
  for (struct stream *stream; (stream = streams) != NULL; free(stream)) {
    was_writing |= stream->is_write;
    streams = stream->next;
  }
  return was_writing;
}

static bool resume(ub8 handle, bool is_write, struct stream *out) {
  for (struct stream **link = &streams, *found; (found = *link) != NULL; link = &found->next) {
    if (found->handle != handle || found->is_write != is_write) continue;
    *out = *found;
    *link = found->next;
    free(found);
    return true;
  }
  return false;
}

static sword suspend(OCIError *error, const struct stream *stream) {
  struct stream *kept = malloc(sizeof *kept);
  if (kept == NULL) return fail(error, 21501, "cannot allocate a LOB stream");
  *kept = *stream;
  kept->next = streams;
  streams = kept;
  extgate_call.is_pending = 1;
  return OCI_NEED_DATA;
}

static sword begin(OCIError *error, const struct transfer *transfer, bool is_write, struct stream *stream) {
  if (transfer->offset == 0) return fail(error, 24801, "the offset is 0, but offsets start at 1");
  *stream = (struct stream){.handle = transfer->lob->handle, .is_write = is_write, .left = {UB8MAXVAL, UB8MAXVAL}};
  stream->position = transfer->offset == AT_END ? AT_END : transfer->offset - 1;
  if (is_text(transfer->lob) && transfer->amounts.units > 0) stream->left.units = transfer->amounts.units;
  else if (transfer->amounts.bytes > 0) stream->left.bytes = transfer->amounts.bytes;
  return encoding_of(error, transfer->lob, transfer->charset, &stream->encoding);
}

static void advance(struct stream *stream, struct amounts *total, struct amounts step) {
  if (stream->position != AT_END) stream->position += step.units;
  if (stream->left.bytes != UB8MAXVAL) stream->left.bytes -= step.bytes;
  if (stream->left.units != UB8MAXVAL) stream->left.units -= least(step.units, stream->left.units);
  total->bytes += step.bytes;
  total->units += step.units;
}

/* Fills the buffer, and gives OCI_NEED_DATA if there is more. */
static sword read_piece(OCIError *error, struct transfer *transfer, struct stream *stream) {
  for (ub8 filled = 0;;) {
    struct run run;
    struct amounts most = {least(transfer->size - filled, stream->left.bytes), stream->left.units};
    TRY(look_at(error, transfer->lob, stream->position, least(stream->left.bytes, most.units), &run));
    if (run.units == 0) return OCI_SUCCESS;
    if (stream->encoding == ENCODING_UTF8 && is_low_surrogate(*(const ub2 *)run.data)) {
      return fail(error, 22831, "the offset is inside a surrogate pair; advance it by the amount that was read");
    }
    struct amounts step = encode_units(stream->encoding, run, most, (ub1 *)transfer->buffer + filled);
    bool is_amount_limit = most.bytes == stream->left.bytes;
    advance(stream, &transfer->amounts, step);
    filled += step.bytes;
    if (stream->position >= run.length || stream->left.bytes == 0 || stream->left.units == 0) return OCI_SUCCESS;
    if (step.units == run.units) continue;
    if (filled == 0) return fail(error, 22921, "the buffer or the amount is too small for the next character");
    return is_amount_limit ? OCI_SUCCESS : OCI_NEED_DATA;
  }
}

static sword after_callback(OCIError *error, sb4 status, struct transfer *transfer, void *buffer, ub8 size) {
  if (status != OCI_CONTINUE) return fail(error, 24343, "the routine's callback returned %d, not OCI_CONTINUE", status);
  if (buffer != NULL) transfer->buffer = buffer;
  if (buffer != NULL && size > 0) transfer->size = size;
  return OCI_SUCCESS;
}

static sword read_lob(OCIError *error, struct transfer *transfer) {
  TRY(check_lob(error, transfer->lob));
  REQUIRE(error, transfer->buffer && transfer->size > 0);
  struct stream stream;
  bool is_first = !resume(transfer->lob->handle, false, &stream);
  if (is_first) TRY(begin(error, transfer, false, &stream));
  bool is_whole = stream.position == 0 && stream.left.bytes == UB8MAXVAL && stream.left.units == UB8MAXVAL;
  transfer->amounts = (struct amounts){0, 0};
  for (;; is_first = false) {
    ub8 before = transfer->amounts.bytes;
    sword status = read_piece(error, transfer, &stream);
    if (status < 0) return status;
    ub8 size = transfer->amounts.bytes - before, other_size = 0;
    if (size == 0 && is_first) return is_whole ? OCI_SUCCESS : OCI_NO_DATA;
    if (!transfer->read && !transfer->read2) return status == OCI_NEED_DATA ? suspend(error, &stream) : status;
    ub1 piece = status == OCI_SUCCESS ? OCI_LAST_PIECE : is_first ? OCI_FIRST_PIECE : OCI_NEXT_PIECE;
    void *other = NULL;
    sb4 reply = transfer->read ? transfer->read(transfer->context, transfer->buffer, (ub4)size, piece)
                               : transfer->read2(transfer->context, transfer->buffer, size, piece, &other, &other_size);
    if (piece == OCI_LAST_PIECE && reply == OCI_SUCCESS) return OCI_SUCCESS;
    TRY(after_callback(error, reply, transfer, other, other_size));
    if (piece == OCI_LAST_PIECE) return OCI_SUCCESS;
  }
}

static sword write_text(OCIError *error, struct transfer *transfer, struct stream *stream, ub2 *units, struct amounts *step) {
  bool is_last = transfer->piece == OCI_ONE_PIECE || transfer->piece == OCI_LAST_PIECE;
  const ub1 *data = transfer->buffer;
  /* What follows the characters that were asked for may be anything, so it is not looked at. */
  ub8 size = step->bytes;
  for (step->bytes = 0; step->bytes < size && step->units < stream->left.units;) {
    ub8 part = least(size - step->bytes, stream->left.units - step->units);
    sb8 count = decode_bytes(stream->encoding, &stream->partial, data + step->bytes, part, units + step->units);
    if (count < 0) return fail(error, 29275, "the buffer is not valid %s", stream->encoding == ENCODING_UTF8 ? "UTF-8" : "UTF-16");
    step->bytes += part;
    step->units += (ub8)count;
  }
  return is_last && stream->partial.size > 0 ? fail(error, 29275, "the text ends inside a character") : OCI_SUCCESS;
}

static sword write_piece(OCIError *error, struct transfer *transfer, struct stream *stream, ub8 size) {
  struct amounts step = {least(size, stream->left.bytes), 0};
  ub2 *units = NULL;
  sword status = OCI_SUCCESS;
  if (stream->encoding == ENCODING_NONE) step.units = step.bytes;
  else if (step.bytes > UB8MAXVAL / 4 || (units = malloc(2 * step.bytes + 4)) == NULL) {
    return fail(error, 21501, "cannot allocate memory to convert the text");
  } else status = write_text(error, transfer, stream, units, &step);
  bool is_last = transfer->piece == OCI_ONE_PIECE || transfer->piece == OCI_LAST_PIECE;
  bool is_short = (stream->left.bytes != UB8MAXVAL && step.bytes < stream->left.bytes) ||
                  (stream->left.units != UB8MAXVAL && step.units < stream->left.units);
  if (status == OCI_SUCCESS && is_last && is_short) status = fail(error, 22921, "the data is shorter than the amount");
  if (status == OCI_SUCCESS) {
    status = store_units(error, transfer->lob, stream->position, units ? (void *)units : transfer->buffer, step.units);
  }
  free(units);
  if (status == OCI_SUCCESS) advance(stream, &transfer->amounts, step);
  return status;
}

static sword write_lob(OCIError *error, struct transfer *transfer) {
  TRY(check_writable(error, transfer->lob));
  REQUIRE(error, transfer->buffer && transfer->piece <= OCI_LAST_PIECE);
  struct stream stream;
  bool is_resumed = resume(transfer->lob->handle, true, &stream);
  if (is_resumed != (transfer->piece >= OCI_NEXT_PIECE)) {
    return fail(error, 24803, "the pieces of a write must be OCI_FIRST_PIECE, any OCI_NEXT_PIECE, and OCI_LAST_PIECE");
  }
  if (!is_resumed) TRY(begin(error, transfer, true, &stream));
  if (transfer->piece == OCI_ONE_PIECE && transfer->size > 0 && (stream.left.bytes & stream.left.units) == UB8MAXVAL) {
    return fail(error, 24801, "the amount of a write in one piece is 0");
  }
  transfer->amounts = (struct amounts){0, 0};
  for (ub8 size = transfer->size;;) {
    TRY(write_piece(error, transfer, &stream, size));
    if (transfer->piece == OCI_ONE_PIECE || transfer->piece == OCI_LAST_PIECE) return OCI_SUCCESS;
    if (!transfer->write && !transfer->write2) return suspend(error, &stream);
    void *other = NULL;
    ub8 other_size = 0;
    ub4 narrow = (ub4)(size = transfer->size);
    transfer->piece = OCI_NEXT_PIECE;
    sb4 reply = transfer->write
                    ? transfer->write(transfer->context, transfer->buffer, &narrow, &transfer->piece)
                    : transfer->write2(transfer->context, transfer->buffer, &size, &transfer->piece, &other, &other_size);
    TRY(after_callback(error, reply, transfer, other, other_size));
    if (transfer->write) size = narrow;
  }
}

/* The 64-bit forms have both amounts. */
static sword move_wide(OCIError *error, struct transfer transfer, bool is_write, oraub8 *bytes, oraub8 *characters) {
  REQUIRE(error, bytes || characters);
  transfer.amounts = (struct amounts){bytes ? *bytes : 0, characters ? *characters : 0};
  sword status = is_write ? write_lob(error, &transfer) : read_lob(error, &transfer);
  if (bytes != NULL) *bytes = status < 0 ? 0 : transfer.amounts.bytes;
  if (characters != NULL) *characters = status < 0 || !is_text(transfer.lob) ? 0 : transfer.amounts.units;
  return status;
}

/* The older forms have one. In UTF-8, a read is asked in characters and answers in bytes, and a write the reverse. */
static sword move_narrow(OCIError *error, struct transfer transfer, bool is_write, ub4 *amount) {
  REQUIRE(error, amount);
  TRY(check_lob(error, transfer.lob));
  bool is_wide = transfer.charset == OCI_UTF16ID;
  bool asks_units = is_text(transfer.lob) && (is_wide || !is_write), gives_units = is_text(transfer.lob) && (is_wide || is_write);
  oraub8 bytes = asks_units ? 0 : *amount, characters = asks_units ? *amount : 0;
  sword status = move_wide(error, transfer, is_write, &bytes, &characters);
  *amount = (ub4)(gives_units ? characters : bytes);
  return status;
}

#define SERVICE OCISvcCtx *svc __attribute__((unused)), OCIError *error, OCILobLocator *lob
#define CHARSET ub2 charset, ub1 form __attribute__((unused))
#define TRANSFER(...) \
  (struct transfer) { .lob = lob, .buffer = buffer, .size = size, .charset = charset, .context = context, __VA_ARGS__ }

sword OCILobRead(SERVICE, ub4 *amount, ub4 offset, void *buffer, ub4 size, void *context, OCICallbackLobRead callback, CHARSET) {
  return move_narrow(error, TRANSFER(.offset = offset, .read = callback), false, amount);
}

sword OCILobRead2(SERVICE, oraub8 *bytes, oraub8 *characters, oraub8 offset, void *buffer, oraub8 size, ub1 piece,
                  void *context, OCICallbackLobRead2 callback, CHARSET) {
  return move_wide(error, TRANSFER(.offset = offset, .piece = piece, .read2 = callback), false, bytes, characters);
}

sword OCILobWrite(SERVICE, ub4 *amount, ub4 offset, void *buffer, ub4 size, ub1 piece, void *context,
                  OCICallbackLobWrite callback, CHARSET) {
  return move_narrow(error, TRANSFER(.offset = offset, .piece = piece, .write = callback), true, amount);
}

sword OCILobWrite2(SERVICE, oraub8 *bytes, oraub8 *characters, oraub8 offset, void *buffer, oraub8 size, ub1 piece,
                   void *context, OCICallbackLobWrite2 callback, CHARSET) {
  return move_wide(error, TRANSFER(.offset = least(offset, AT_END / 2), .piece = piece, .write2 = callback), true, bytes, characters);
}

sword OCILobWriteAppend(SERVICE, ub4 *amount, void *buffer, ub4 size, ub1 piece, void *context,
                        OCICallbackLobWrite callback, CHARSET) {
  return move_narrow(error, TRANSFER(.offset = AT_END, .piece = piece, .write = callback), true, amount);
}

sword OCILobWriteAppend2(SERVICE, oraub8 *bytes, oraub8 *characters, void *buffer, oraub8 size, ub1 piece,
                         void *context, OCICallbackLobWrite2 callback, CHARSET) {
  return move_wide(error, TRANSFER(.offset = AT_END, .piece = piece, .write2 = callback), true, bytes, characters);
}

sword OCIBreak(void *handle, OCIError *error) {
  (void)handle;
  TRY(check_caller(error));
  drop_streams();
  return OCI_SUCCESS;
}

sword OCIReset(void *handle, OCIError *error) { return OCIBreak(handle, error); }
