/**
 * The signatures of DBMS_LOB, with Oracle's names, modes and order. A row gives a subprogram its RPC, its command and
 * its place in the case runner. It needs messages in the .proto file, a function of the row's key in src/lob/dbms, and
 * a method of that name in the client.
 */
import { DBMS_LOB, MAX_BUFFER_BYTES } from "../dbms-lob.js";
import { parameter, type SignatureTable } from "./signature.js";

const LOB = parameter("lob_loc", "IN", "LOB");
const LOB_IN_OUT = parameter("lob_loc", "IN OUT", "LOB");
const ANY_LOB = parameter("lob_loc", "IN", "ANY LOB");
const ANY_LOB_IN_OUT = parameter("lob_loc", "IN OUT", "ANY LOB");
const FILE = parameter("file_loc", "IN", "BFILE");
const FILE_IN_OUT = parameter("file_loc", "IN OUT", "BFILE");
const DEST_LOB = parameter("dest_lob", "IN OUT", "LOB");
const DEST_BLOB = parameter("dest_lob", "IN OUT", "BLOB");
const DEST_CLOB = parameter("dest_lob", "IN OUT", "CLOB");
const SRC_LOB = parameter("src_lob", "IN", "LOB");
const SRC_BFILE = parameter("src_bfile", "IN", "BFILE", { takesNull: true });
const AMOUNT = parameter("amount", "IN", "INTEGER");
const OFFSET = parameter("offset", "IN", "INTEGER");
const OFFSET_OR_1 = parameter("offset", "IN", "INTEGER", { default: 1n });
const BUFFER = parameter("buffer", "IN", "BUFFER");
const OPTION_TYPES = parameter("option_types", "IN", "INTEGER");
const CSID = parameter("csid", "IN", "CSID", { default: String(DBMS_LOB.DEFAULT_CSID) });
const RANGE = [
  AMOUNT,
  parameter("dest_offset", "IN", "INTEGER", { default: 1n }),
  parameter("src_offset", "IN", "INTEGER", { default: 1n }),
] as const;
const RANGE_IN_OUT = [
  AMOUNT,
  parameter("dest_offset", "IN OUT", "INTEGER", { default: 1n }),
  parameter("src_offset", "IN OUT", "INTEGER", { default: 1n }),
] as const;
const CONVERSION = [
  parameter("lang_context", "IN OUT", "INTEGER", { default: BigInt(DBMS_LOB.DEFAULT_LANG_CTX) }),
  parameter("warning", "OUT", "INTEGER"),
] as const;

/** Those of dbms_lob.proto. Each is an `extgate lob` command, in this order. */
export const LOB_SIGNATURES = {
  getLength: {
    name: "GETLENGTH",
    parameters: [{ ...ANY_LOB, takesNull: true }],
    result: "INTEGER",
    help: "print the length",
  },
  read: {
    name: "READ",
    parameters: [ANY_LOB, parameter("amount", "IN OUT", "INTEGER"), OFFSET, parameter("buffer", "OUT", "BUFFER")],
    help: "print a range; fails if it starts past the end",
  },
  substr: {
    name: "SUBSTR",
    parameters: [
      { ...ANY_LOB, takesNull: true },
      parameter("amount", "IN", "INTEGER", { default: BigInt(MAX_BUFFER_BYTES) }),
      OFFSET_OR_1,
    ],
    result: "BUFFER",
    help: "print a range of at most 32767 bytes",
  },
  instr: {
    name: "INSTR",
    parameters: [
      { ...ANY_LOB, takesNull: true },
      parameter("pattern", "IN", "BUFFER"),
      OFFSET_OR_1,
      parameter("nth", "IN", "INTEGER", { default: 1n }),
    ],
    result: "INTEGER",
    help: "print the position of a match, or 0",
  },
  compare: {
    name: "COMPARE",
    parameters: [
      parameter("lob_1", "IN", "ANY LOB", { takesNull: true }),
      parameter("lob_2", "IN", "ANY LOB", { takesNull: true }),
      parameter("amount", "IN", "INTEGER", { optional: true }),
      parameter("offset_1", "IN", "INTEGER", { default: 1n }),
      parameter("offset_2", "IN", "INTEGER", { default: 1n }),
    ],
    result: "INTEGER",
    help: "print -1, 0 or 1",
  },

  write: { name: "WRITE", parameters: [LOB_IN_OUT, AMOUNT, OFFSET, BUFFER], help: "overwrite a range" },
  writeAppend: { name: "WRITEAPPEND", parameters: [LOB_IN_OUT, AMOUNT, BUFFER], help: "write at the end" },
  append: {
    name: "APPEND",
    parameters: [{ ...DEST_LOB, takesNull: true }, SRC_LOB],
    help: "append one LOB to another",
  },
  copy: {
    name: "COPY",
    parameters: [{ ...DEST_LOB, takesNull: true }, SRC_LOB, ...RANGE],
    help: "overwrite with a range of another LOB",
  },
  erase: {
    name: "ERASE",
    parameters: [{ ...LOB_IN_OUT, takesNull: true }, parameter("amount", "IN OUT", "INTEGER"), OFFSET_OR_1],
    help: "replace a range with zeros or spaces, and print the amount",
  },
  trim: { name: "TRIM", parameters: [LOB_IN_OUT, parameter("newlen", "IN", "INTEGER")], help: "shorten a LOB" },

  fragmentInsert: {
    name: "FRAGMENT_INSERT",
    parameters: [LOB_IN_OUT, AMOUNT, OFFSET, BUFFER],
    help: "insert before an offset",
  },
  fragmentDelete: { name: "FRAGMENT_DELETE", parameters: [LOB_IN_OUT, AMOUNT, OFFSET], help: "cut a range out" },
  fragmentReplace: {
    name: "FRAGMENT_REPLACE",
    parameters: [
      LOB_IN_OUT,
      parameter("old_amount", "IN", "INTEGER"),
      parameter("new_amount", "IN", "INTEGER"),
      OFFSET,
      BUFFER,
    ],
    help: "replace a range with data of any length",
  },
  fragmentMove: {
    name: "FRAGMENT_MOVE",
    parameters: [
      LOB_IN_OUT,
      AMOUNT,
      parameter("src_offset", "IN", "INTEGER"),
      parameter("dest_offset", "IN", "INTEGER"),
    ],
    help: "move a range",
  },
  getOptions: {
    name: "GETOPTIONS",
    parameters: [{ ...LOB, takesNull: true }, OPTION_TYPES],
    result: "INTEGER",
    help: "print the sum of the options that are on: compress 1, encrypt 2, deduplicate 4",
  },
  setOptions: {
    name: "SETOPTIONS",
    parameters: [{ ...LOB_IN_OUT, takesNull: true }, OPTION_TYPES, parameter("options", "IN", "INTEGER")],
    help: "switch compression or deduplication for one LOB",
  },
  getContentType: { name: "GETCONTENTTYPE", parameters: [LOB], result: "VARCHAR2", help: "print the content type" },
  setContentType: {
    name: "SETCONTENTTYPE",
    parameters: [LOB_IN_OUT, parameter("contenttype", "IN", "VARCHAR2")],
    help: "set the content type; empty text clears it",
  },

  open: {
    name: "OPEN",
    parameters: [ANY_LOB_IN_OUT, parameter("open_mode", "IN", "INTEGER", { optional: true })],
    help: "in a session: open a LOB read-only (0) or read-write (1)",
  },
  close: { name: "CLOSE", parameters: [ANY_LOB_IN_OUT], help: "in a session: close a LOB" },
  isOpen: { name: "ISOPEN", parameters: [ANY_LOB], result: "INTEGER", help: "print 1 or 0" },
  createTemporary: {
    name: "CREATETEMPORARY",
    parameters: [
      parameter("lob_loc", "IN OUT", "NEW LOB"),
      parameter("cache", "IN", "BOOLEAN", { isHint: true }),
      parameter("dur", "IN", "INTEGER", { default: BigInt(DBMS_LOB.SESSION), isHint: true }),
    ],
    help: "in a session: make a temporary BLOB, CLOB or NCLOB, and print its @locator",
    sessionOnly: true,
  },
  freeTemporary: {
    name: "FREETEMPORARY",
    parameters: [LOB_IN_OUT],
    help: "in a session: free a temporary LOB",
    sessionOnly: true,
  },
  isTemporary: {
    name: "ISTEMPORARY",
    parameters: [{ ...LOB, takesNull: true }],
    result: "INTEGER",
    help: "print 1 or 0",
    sessionOnly: true,
  },
  isSecureFile: { name: "ISSECUREFILE", parameters: [LOB], result: "BOOLEAN", help: "print true or false" },
  getChunkSize: {
    name: "GETCHUNKSIZE",
    parameters: [LOB],
    result: "INTEGER",
    help: "print Oracle's chunk size in bytes",
  },
  getStorageLimit: {
    name: "GET_STORAGE_LIMIT",
    parameters: [LOB],
    result: "INTEGER",
    help: "print the greatest length that the LOB can have",
  },
} as const satisfies SignatureTable;

/** Those of dbms_lob_file.proto, which deal with files and character sets. */
export const FILE_SIGNATURES = {
  fileOpen: {
    name: "FILEOPEN",
    parameters: [FILE_IN_OUT, parameter("open_mode", "IN", "INTEGER", { default: BigInt(DBMS_LOB.FILE_READONLY) })],
    help: "in a session: open a BFILE",
  },
  fileClose: { name: "FILECLOSE", parameters: [FILE_IN_OUT], help: "in a session: close a BFILE", sessionOnly: true },
  fileCloseAll: { name: "FILECLOSEALL", parameters: [], help: "in a session: close every BFILE", sessionOnly: true },
  fileExists: {
    name: "FILEEXISTS",
    parameters: [FILE],
    result: "INTEGER",
    help: "print 1 if a BFILE exists, and 0 if not",
  },
  fileIsOpen: { name: "FILEISOPEN", parameters: [FILE], result: "INTEGER", help: "print 1 or 0", sessionOnly: true },
  fileGetName: {
    name: "FILEGETNAME",
    parameters: [FILE, parameter("dir_alias", "OUT", "VARCHAR2"), parameter("filename", "OUT", "VARCHAR2")],
    help: "print the DIRECTORY and the file name of a BFILE",
    sessionOnly: true,
  },

  loadBlobFromFile: {
    name: "LOADBLOBFROMFILE",
    parameters: [DEST_BLOB, SRC_BFILE, ...RANGE_IN_OUT],
    help: "write a BFILE over a BLOB",
  },
  loadClobFromFile: {
    name: "LOADCLOBFROMFILE",
    parameters: [DEST_CLOB, SRC_BFILE, ...RANGE_IN_OUT, { ...CSID, name: "bfile_csid" }, ...CONVERSION],
    help: "decode a BFILE over a CLOB",
  },
  loadFromFile: {
    name: "LOADFROMFILE",
    parameters: [DEST_LOB, parameter("src_lob", "IN", "BFILE", { takesNull: true }), ...RANGE],
    help: "write a BFILE over a LOB; text must be UTF-16BE",
  },
  convertToBlob: {
    name: "CONVERTTOBLOB",
    parameters: [
      DEST_BLOB,
      parameter("src_clob", "IN", "CLOB", { takesNull: true }),
      ...RANGE_IN_OUT,
      { ...CSID, name: "blob_csid" },
      ...CONVERSION,
    ],
    help: "encode a CLOB over a BLOB",
  },
  convertToClob: {
    name: "CONVERTTOCLOB",
    parameters: [
      DEST_CLOB,
      parameter("src_blob", "IN", "BLOB", { takesNull: true }),
      ...RANGE_IN_OUT,
      { ...CSID, name: "blob_csid" },
      ...CONVERSION,
    ],
    help: "decode a BLOB over a CLOB",
  },
  clob2File: {
    name: "CLOB2FILE",
    parameters: [
      parameter("src_cl", "IN", "CLOB", { takesNull: true }),
      parameter("file_loc", "IN", "VARCHAR2"),
      parameter("file_name", "IN", "VARCHAR2"),
      CSID,
      parameter("open_mode", "IN", "VARCHAR2", { default: "wb" }),
    ],
    help: "write a CLOB to a file in a DIRECTORY; the old file stays unless all of it is written",
  },
} as const satisfies SignatureTable;

export const DBMS_LOB_SIGNATURES = { ...LOB_SIGNATURES, ...FILE_SIGNATURES };

export type DbmsLobName = keyof typeof DBMS_LOB_SIGNATURES;
