/* Reads a BLOB of any size through one small buffer, by OCI's polling. ../c.sql publishes it. */
#include <oci.h>

/* tables[n][b] is the CRC of the byte b followed by n zero bytes, so eight bytes can be taken at a time. */
static ub4 tables[8][256];

static void fill_tables(void) {
  for (ub4 byte = 0; byte < 256; byte++) {
    ub4 crc = byte;
    for (int zeros = 0; zeros < 8; zeros++) {
      for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xedb88320 : crc >> 1;
      tables[zeros][byte] = crc;
    }
  }
}

static ub4 add_bytes(ub4 crc, const ub1 *data, oraub8 size) {
  for (; size >= 8; data += 8, size -= 8) {
    crc = tables[7][(ub1)(crc ^ data[0])] ^ tables[6][(ub1)(crc >> 8 ^ data[1])] ^ tables[5][(ub1)(crc >> 16 ^ data[2])] ^
          tables[4][crc >> 24 ^ data[3]] ^ tables[3][data[4]] ^ tables[2][data[5]] ^ tables[1][data[6]] ^ tables[0][data[7]];
  }
  for (; size > 0; size--) crc = crc >> 8 ^ tables[0][(ub1)(crc ^ *data++)];
  return crc;
}

/* The CRC-32 of zlib, gzip and PNG. NULL for NULL. */
ub4 blob_crc32(OCIExtProcContext *context, OCILobLocator *blob, short blob_indicator, short *result_indicator) {
  *result_indicator = blob_indicator;
  if (blob_indicator == OCI_IND_NULL) return 0;
  if (tables[0][1] == 0) fill_tables();
  OCIEnv *env;
  OCISvcCtx *service;
  OCIError *error;
  OCIExtProcGetEnv(context, &env, &service, &error);

  ub1 buffer[65536];
  ub4 crc = 0xffffffff;
  sword status = OCI_NEED_DATA;
  for (ub1 piece = OCI_FIRST_PIECE; status == OCI_NEED_DATA; piece = OCI_NEXT_PIECE) {
    oraub8 size = 0; /* To the end. */
    status = OCILobRead2(service, error, blob, &size, NULL, 1, buffer, sizeof buffer, piece, NULL, NULL, 0, 0);
    crc = add_bytes(crc, buffer, size);
  }
  if (status != OCI_SUCCESS) {
    OCIErrorGet(error, 1, NULL, NULL, buffer, OCI_ERROR_MAXMSG_SIZE, OCI_HTYPE_ERROR);
    OCIExtProcRaiseExcpWithMsg(context, 20000, buffer, 0);
  }
  return ~crc;
}
