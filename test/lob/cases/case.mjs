// One case: its LOBs are set up in a session of its own, the subprogram is called, and the outcome is compared.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ExtgateError } from "../../../dist/client/index.js";
import { DBMS_LOB_SIGNATURES } from "../../../dist/values/supplied/dbms-lob.js";
import { inputsOf, isLocatorType } from "../../../dist/values/supplied/signature.js";

const DIRECTORY = "CASE_FILES";
const KINDS = ["BLOB", "CLOB", "NCLOB"];

/** The names that a case gives the inputs. `lob`, `src` and `kind` come from the case's LOBs. */
function parametersOf(signature) {
  const lobs = ["lob", "src"];
  return inputsOf(signature).map(({ name, type }) =>
    isLocatorType(type) ? lobs.shift() : type === "NEW LOB" ? "kind" : name,
  );
}

/** Each subprogram's client method and its parameters in order, by Oracle's name. */
const OPS = Object.fromEntries(
  Object.entries(DBMS_LOB_SIGNATURES).map(([method, signature]) => [
    signature.name,
    [method, ...parametersOf(signature)],
  ]),
);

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
  const [method, ...parameters] = OPS[op];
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
