// One case: its LOBs are set up in a session of its own, the subprogram is called, and the outcome is compared.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ExtgateError } from "../../../dist/client/index.js";

const DIRECTORY = "CASE_FILES";
const KINDS = ["BLOB", "CLOB", "NCLOB"];
const TRANSFER = "lob src amount dest_offset src_offset";

/** Each subprogram's client method, and its parameters in order. `lob`, `src` and `kind` come from the case's LOBs. */
const OPS = {
  GETLENGTH: "getLength lob",
  READ: "read lob amount offset",
  SUBSTR: "substr lob amount offset",
  INSTR: "instr lob pattern offset nth",
  COMPARE: "compare lob src amount offset_1 offset_2",
  WRITE: "write lob amount offset buffer",
  WRITEAPPEND: "writeAppend lob amount buffer",
  APPEND: "append lob src",
  COPY: `copy ${TRANSFER}`,
  ERASE: "erase lob amount offset",
  TRIM: "trim lob newlen",
  FRAGMENT_INSERT: "fragmentInsert lob amount offset buffer",
  FRAGMENT_DELETE: "fragmentDelete lob amount offset",
  FRAGMENT_REPLACE: "fragmentReplace lob old_amount new_amount offset buffer",
  FRAGMENT_MOVE: "fragmentMove lob amount src_offset dest_offset",
  GETOPTIONS: "getOptions lob option_types",
  SETOPTIONS: "setOptions lob option_types options",
  GETCONTENTTYPE: "getContentType lob",
  SETCONTENTTYPE: "setContentType lob contenttype",
  CONVERTTOBLOB: `convertToBlob ${TRANSFER} blob_csid lang_context`,
  CONVERTTOCLOB: `convertToClob ${TRANSFER} blob_csid lang_context`,
  LOADBLOBFROMFILE: `loadBlobFromFile ${TRANSFER}`,
  LOADCLOBFROMFILE: `loadClobFromFile ${TRANSFER} bfile_csid lang_context`,
  LOADFROMFILE: `loadFromFile ${TRANSFER}`,
  CLOB2FILE: "clob2File lob file_loc file_name csid open_mode",
  OPEN: "open lob open_mode",
  CLOSE: "close lob",
  ISOPEN: "isOpen lob",
  CREATETEMPORARY: "createTemporary kind cache dur",
  FREETEMPORARY: "freeTemporary lob",
  ISTEMPORARY: "isTemporary lob",
  ISSECUREFILE: "isSecureFile lob",
  GETCHUNKSIZE: "getChunkSize lob",
  GET_STORAGE_LIMIT: "getStorageLimit lob",
  FILEOPEN: "fileOpen lob open_mode",
  FILECLOSE: "fileClose lob",
  FILECLOSEALL: "fileCloseAll",
  FILEEXISTS: "fileExists lob",
  FILEISOPEN: "fileIsOpen lob",
  FILEGETNAME: "fileGetName lob",
};

/** `options` are those of the SecureFile stores, such as `COMPRESS HIGH`. */
export async function prepare(client, files, options) {
  await client.sql(`CREATE OR REPLACE DIRECTORY ${DIRECTORY} AS '${files.replaceAll("'", "''")}'`, { marker: "" });
  const existing = (await client.lobs.stores()).map(({ name }) => name);
  for (const kind of KINDS) {
    if (existing.includes(`CASE_${kind}`)) await client.sql(`DROP LOB STORE CASE_${kind}`);
    await client.sql(`CREATE LOB STORE CASE_${kind} OF ${kind} STORE AS SECUREFILE ${options ? `(${options})` : ""}`);
  }
}

function isText(kind) {
  return kind === "CLOB" || kind === "NCLOB";
}

function dataOf(kind, value) {
  if (value === null || isText(kind)) return value;
  if (/^([\da-f]{2})*$/i.test(value)) return Buffer.from(value, "hex");
  throw new Error(`${JSON.stringify(value)} is not hexadecimal`);
}

/** A locked locator, an open BFILE, or null. */
async function setUp(session, files, name, { kind, value }) {
  if (kind !== "BFILE" && !KINDS.includes(kind)) throw new Error(`${name} has the unknown kind ${kind}`);
  if (value === null) return null;
  if (kind === "BFILE") {
    writeFileSync(path.join(files, name), dataOf(kind, value));
    const file = await session.dbmsLob.bfileName(DIRECTORY, name);
    await session.dbmsLob.fileOpen(file);
    return file;
  }
  await session.lobs.put(`CASE_${kind}/${name}`, dataOf(kind, value));
  return session.locators.locate(`CASE_${kind}/${name}`, { forUpdate: true });
}

/** What the call gave back, under the names that `expect` uses. */
function outputsOf(op, returned) {
  if (op === "READ") return { result: returned.buffer, amount: returned.amount };
  if (op === "ERASE") return { amount: returned };
  if (returned?.constructor !== Object) return { result: returned };
  const snakeCase = (name) => name.replace(/[A-Z]/g, "_$&").toLowerCase();
  return Object.fromEntries(Object.entries(returned).map(([name, value]) => [snakeCase(name), value]));
}

/** Numbers compare as their digits, since a case may write one as a string. */
function comparable(value) {
  if (value === null || value === undefined) return value;
  return Buffer.isBuffer(value) ? value.toString("hex") : String(value);
}

async function perform(session, files, { op, lob, src, args = {}, expect }) {
  const [method, ...parameters] = OPS[op].split(" ");
  const unknown = Object.keys(args).find((name) => !parameters.includes(name) && name !== "warning");
  if (unknown !== undefined) throw new Error(`${op} has no parameter ${unknown}`);

  const given = { file_loc: DIRECTORY, file_name: "written", ...args, kind: lob?.kind };
  rmSync(path.join(files, "written"), { force: true });
  given.lob = lob ? await setUp(session, files, "lob", lob) : null;
  given.src = src?.same ? given.lob : src ? await setUp(session, files, "src", src) : null;
  for (const name of ["buffer", "pattern"]) if (name in args) given[name] = dataOf(lob.kind, args[name]);

  // A call that fails returns nothing, so it has no outputs to compare.
  const outcome = { error: null };
  try {
    const returned = await session.dbmsLob[method](...parameters.map((name) => given[name]));
    if (op === "CREATETEMPORARY") given.lob = returned;
    Object.assign(outcome, outputsOf(op, returned));
  } catch (error) {
    if (!(error instanceof ExtgateError) || !expect.error) throw error;
    outcome.error = error.code;
  }
  const afterwards = {
    async value() {
      const bytes = given.lob && (await session.lobs.get(given.lob));
      return bytes && isText(lob.kind) ? bytes.toString() : bytes;
    },
    is_open: () => session.dbmsLob.isOpen(given.lob),
    contenttype: () => session.dbmsLob.getContentType(given.lob),
    file: () => readFileSync(path.join(files, given.file_name)),
  };
  for (const [name, observe] of Object.entries(afterwards)) if (name in expect) outcome[name] = await observe();
  return outcome;
}

/** Throws unless the case passes. */
export async function runCase(client, files, testCase) {
  const { op, expect } = testCase;
  if (!Object.hasOwn(OPS, op)) throw new Error(`${op} is not a subprogram that extgate has`);
  if (expect?.constructor !== Object) throw new Error("it has no `expect`");
  const session = await client.openSession();
  const outcome = await perform(session, files, testCase).finally(() => session.close());
  const show = (value) => JSON.stringify(comparable(value)) ?? "nothing";
  const faults = Object.entries(expect)
    .filter(([name, value]) => comparable(outcome[name]) !== comparable(value))
    .map(([name, value]) => `expected ${name} ${show(value)}, got ${show(outcome[name])}`);
  if (faults.length > 0) throw new Error(faults.join("; "));
}
