/** The storage clause of a LOB. Invariant: an option takes effect, is known to need none, or is an error. */
import { Errors } from "../../errors/index.js";
import { CIPHERS, type Cipher } from "../../values/lob.js";
import { type Cursor, oneOf } from "../text/cursor.js";
import type { Located, Remark } from "../text/source.js";
import type { EncryptionClause, StorageClause } from "./store-statement.js";

/** Options about Oracle's blocks, buffers and redo. */
const PHYSICAL = [
  ...["ENABLE STORAGE IN ROW", "DISABLE STORAGE IN ROW", "CACHE READS", "CACHE", "NOCACHE", "LOGGING", "NOLOGGING"],
  ...["FILESYSTEM_LIKE_LOGGING", "REBUILD FREEPOOLS", "DEALLOCATE UNUSED"],
];
const PHYSICAL_WITH_SIZE = ["CHUNK", "PCTVERSION", "FREEPOOLS", "RETENTION MIN", "KEEP"];
/** Clauses of a table that look like a segment's name and its options. */
const NEXT_CLAUSES = ["LOB", "STORAGE", "PARALLEL", "ADD", "MODIFY", "DROP"];

function size(cursor: Cursor): void {
  if (cursor.peek().kind !== "number") throw cursor.unexpected("a number");
  cursor.next();
  cursor.acceptAny(["K", "M", "G", "T"]);
}

const SIZE_UNITS = ["K", "M", "G", "T", "P"] as const;

/** `QUOTA 10G`, `QUOTA UNLIMITED` or `QUOTA DEFAULT`, if one comes next. */
export function acceptQuota(cursor: Cursor): Pick<StorageClause, "quota"> | undefined {
  if (!cursor.accept("QUOTA")) return undefined;
  const word = cursor.acceptAny(["UNLIMITED", "DEFAULT"]);
  if (word !== undefined) return { quota: word };
  const { kind, value, at } = cursor.peek();
  if (kind !== "number") throw cursor.unexpected("a size such as 10G, UNLIMITED or DEFAULT");
  cursor.next();
  const unit = cursor.acceptAny(SIZE_UNITS);
  const quota = Number(value) * 1024 ** (unit === undefined ? 0 : SIZE_UNITS.indexOf(unit) + 1);
  if (Number.isSafeInteger(quota)) return { quota };
  const remedy = "Write a size such as 500M or 10G, or UNLIMITED.";
  throw cursor.source.error(at, Errors.badLobOption, "a quota is a whole number of bytes, below 8P", remedy);
}

function skipGroup(cursor: Cursor): void {
  if (!cursor.accept("(")) return;
  cursor.skipUntil([")"]);
  cursor.expect(")");
}

function acceptPhysical(cursor: Cursor): boolean {
  if (cursor.acceptAny(PHYSICAL)) {
    if (cursor.peek().kind === "number") size(cursor);
  } else if (cursor.acceptAny(PHYSICAL_WITH_SIZE)) size(cursor);
  else if (cursor.accept("RETENTION")) cursor.acceptAny(["MAX", "AUTO", "NONE"]);
  else if (cursor.acceptAny(["TABLESPACE SET", "TABLESPACE"])) cursor.name("the name of a tablespace");
  else if (cursor.acceptAny(["STORAGE", "ALLOCATE EXTENT"])) skipGroup(cursor);
  else if (cursor.accept("INDEX")) {
    if (!cursor.sees("(")) cursor.name("the name of an index");
    skipGroup(cursor);
  } else return false;
  return true;
}

function cipher(cursor: Cursor): Cipher {
  const { at } = cursor;
  const name = cursor.string("an algorithm").toUpperCase();
  const known = CIPHERS.find((each) => each === name);
  if (known !== undefined) return known;
  const remedy = `Write USING ${oneOf(CIPHERS.map((each) => `'${each}'`))}.`;
  if (name !== "3DES168") throw cursor.source.error(at, Errors.unknownCipher, "the algorithm is not known", remedy);
  const reason = "3DES168 is refused: its 64-bit blocks are unsafe for large data, and it cannot be used with GCM";
  throw cursor.source.error(at, Errors.weakCipher, reason, remedy);
}

/** ENCRYPT, DECRYPT or REKEY with its details, if one comes next. */
export function acceptEncryption(cursor: Cursor, remarks: Remark[]): Located<EncryptionClause> | undefined {
  const { at } = cursor;
  const verb = cursor.acceptAny(["ENCRYPT", "DECRYPT", "REKEY"]);
  if (verb === undefined || verb === "DECRYPT") return verb && { at, verb };
  const clause = { at, verb, cipher: cursor.accept("USING") ? cipher(cursor) : undefined };
  if (cursor.accept("IDENTIFIED BY")) {
    cursor.password();
    remarks.push({ at, text: "IDENTIFIED BY has no effect here: a store's key is random, and the wallet guards it" });
  }
  // The integrity algorithm and the salt are not choices: GCM always has both.
  while (cursor.peek().kind === "string") cursor.next();
  cursor.acceptAny(["SALT", "NO SALT"]);
  return clause;
}

function acceptSetting(cursor: Cursor, remarks: Remark[]): StorageClause | undefined {
  const duplicates = cursor.acceptAny(["DEDUPLICATE", "KEEP_DUPLICATES"]);
  if (duplicates !== undefined) {
    cursor.accept("LOB");
    return { deduplicate: duplicates === "DEDUPLICATE" };
  }
  if (cursor.accept("NOCOMPRESS")) return { compression: "NONE" };
  if (cursor.accept("COMPRESS")) return { compression: cursor.acceptAny(["LOW", "MEDIUM", "HIGH"]) ?? "MEDIUM" };
  const encryption = acceptEncryption(cursor, remarks);
  return encryption ? { encryption } : acceptQuota(cursor);
}

/** `( option ... )`. */
export function optionList(cursor: Cursor, remarks: Remark[]): StorageClause {
  const clause: StorageClause = {};
  cursor.expect("(");
  while (!cursor.accept(")")) {
    const { at } = cursor;
    if (acceptPhysical(cursor) || cursor.accept(",")) continue;
    if (cursor.accept("SHRINK SPACE")) {
      cursor.acceptAny(["COMPACT", "CASCADE"]);
      remarks.push({ at, text: "SHRINK SPACE has no effect: space comes back by itself, or by `extgate shrink`" });
      continue;
    }
    const setting = acceptSetting(cursor, remarks);
    if (setting === undefined)
      throw cursor.unexpected('a LOB option, such as DEDUPLICATE, COMPRESS or ENCRYPT, or ")"');
    const repeated = Object.keys(setting).find((name) => name in clause);
    if (repeated !== undefined) {
      const reason = `the clause says twice what ${repeated === "deduplicate" ? "deduplication" : repeated} to use`;
      throw cursor.source.error(at, Errors.badLobOption, reason, "Remove one of the two.");
    }
    Object.assign(clause, setting);
  }
  return clause;
}

/** What follows STORE AS. `columns` is how many LOBs it is for. */
export function storeAs(cursor: Cursor, remarks: Remark[], columns = 1): StorageClause {
  const layout = cursor.acceptAny(["SECUREFILE", "BASICFILE"]);
  const { kind, at } = cursor.peek();
  // After the layout, a word with no options behind it is a segment's name or the table's next clause: both are ignored.
  const isNamed =
    layout === undefined || (cursor.peek(1).value === "(" && !NEXT_CLAUSES.some((word) => cursor.sees(word)));
  if (isNamed && (kind === "word" || kind === "quoted")) {
    if (columns > 1) {
      const remedy = "Leave the name out, or write a LOB clause for each column.";
      throw cursor.source.error(at, Errors.segmentForMany, "a segment holds only one LOB column", remedy);
    }
    cursor.next();
  } else if (layout === undefined && !cursor.sees("(")) throw cursor.unexpected('SECUREFILE, BASICFILE or "("');
  const options = cursor.sees("(") ? optionList(cursor, remarks) : {};
  return layout === undefined ? options : { ...options, secureFile: layout === "SECUREFILE" };
}
