/**
 * The DBMS_LOB calls that move data between kinds: LOAD*, CONVERT* and CLOB2FILE. Offsets start at 1.
 * Invariant: data streams into a staged value or a draft file, and the destination changes only once all of it is there.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { DBMS_LOB, type LobNumber } from "../../values/dbms-lob.js";
import { LOBMAXSIZE, type LobKind, type LobRef, type TransferResult } from "../../values/lob.js";
import { lobOf } from "../../values/supplied/signature.js";
import type { OpenLob } from "../content/open-lob.js";
import { overwrite, slice } from "../content/parts.js";
import type { UnitRange } from "../content/range.js";
import { AL16UTF16, AL32UTF8, type Charset, findCharset } from "../text/charsets.js";
import { Decoder } from "../text/decoder.js";
import { Encoder } from "../text/encoder.js";
import type { LobScope } from "../workspace/scope.js";
import { type NullableLob, notNull, positive, unitOf } from "./arguments.js";

export interface TransferArguments {
  readonly dest: LobRef;
  readonly source: NullableLob;
  readonly amount: LobNumber;
  readonly destOffset: LobNumber;
  readonly srcOffset: LobNumber;
  readonly csid: string;
  readonly langContext: LobNumber;
}

interface Transfer {
  /** Infinity for LOBMAXSIZE. */
  readonly amount: number;
  readonly destOffset: number;
  readonly srcOffset: number;
  /** Empty for the default. */
  readonly csid: string;
  readonly langContext: number;
}

type Bytes = AsyncIterable<Uint8Array>;

interface Conversion {
  readonly data: Bytes;
  /** Asked once `data` has ended. */
  outcome?(): Partial<TransferResult>;
}

interface Rule {
  readonly dest: readonly LobKind[];
  readonly source: readonly LobKind[];
  convert(read: Bytes, job: Job): Conversion;
}

interface Job extends Transfer {
  readonly kind: LobKind;
  readonly from: OpenLob;
  readonly span: UnitRange;
}

const TEXT: readonly LobKind[] = ["CLOB", "NCLOB"];
const APPENDS = new Map([
  ["w", false],
  ["wb", false],
  ["a", true],
  ["ab", true],
]);

/** The database character set, or the national one. */
function ownCharset(kind: LobKind): Charset {
  return kind === "NCLOB" ? AL16UTF16 : AL32UTF8;
}

function decoding(read: Bytes, charset: Charset, job: Job, setting: string, dropMark: boolean): Conversion {
  const { start, end } = job.span;
  const isPart = end < job.from.info.length;
  const decoder = new Decoder(charset, { setting, start, dropMark, isPart, order: job.langContext });
  const outcome = (): Partial<TransferResult> => {
    if (decoder.position > start || end === start)
      return { srcOffset: decoder.position + 1, langContext: decoder.order };
    // Success would leave a caller's loop at the same offset for ever.
    throw new ExtgateError(
      Errors.splitCharacter,
      `the ${end - start} bytes at offset ${start + 1} are less than a character`,
      {
        remedy: "Give a larger amount. It counts bytes, and offsets start at 1.",
      },
    );
  };
  return { data: decoder.decode(read), outcome };
}

const RULES = {
  LOADBLOBFROMFILE: { dest: ["BLOB"], source: ["BFILE"], convert: (data) => ({ data }) },
  LOADCLOBFROMFILE: {
    dest: TEXT,
    source: ["BFILE"],
    convert: (read, job) =>
      decoding(read, findCharset(job.csid, ownCharset(job.kind)), job, "bfile_csid", job.span.start === 0),
  },
  LOADFROMFILE: {
    dest: ["BLOB", ...TEXT],
    source: ["BFILE"],
    convert: (data, job) =>
      job.kind === "BLOB"
        ? { data }
        : { data: new Decoder(AL16UTF16, { setting: "LOADCLOBFROMFILE", start: job.span.start }).decode(data) },
  },
  CONVERTTOCLOB: {
    dest: TEXT,
    source: ["BLOB"],
    convert: (read, job) => decoding(read, findCharset(job.csid, ownCharset(job.kind)), job, "blob_csid", false),
  },
  CONVERTTOBLOB: {
    dest: ["BLOB"],
    source: TEXT,
    convert(read, { csid, from, destOffset }) {
      const options = { replace: true, continues: destOffset > 1 };
      const encoder = new Encoder(findCharset(csid, ownCharset(from.info.kind)), options);
      return {
        data: encoder.encode(read),
        outcome: () => ({ warning: encoder.hasReplaced ? DBMS_LOB.WARN_INCONVERTIBLE_CHAR : 0 }),
      };
    },
  },
} satisfies Record<string, Rule>;

type TransferName = keyof typeof RULES;

function checkKind(call: string, role: string, { info }: OpenLob, kinds: readonly LobKind[]): void {
  if (kinds.includes(info.kind)) return;
  throw new ExtgateError(Errors.badLocator, `the ${role} of ${call} is a ${info.kind}`, {
    remedy: `Give a ${kinds.join(" or ")}.`,
  });
}

function numbersOf(rule: Rule, given: TransferArguments): Transfer {
  const { amount, destOffset, srcOffset, csid, langContext = 0n } = given;
  const [dest, source] = [rule.dest[0] as LobKind, rule.source[0] as LobKind];
  return {
    amount: amount === LOBMAXSIZE ? Number.POSITIVE_INFINITY : positive(source, "amount", amount),
    destOffset: positive(dest, "dest_offset", destOffset),
    srcOffset: positive(source, "src_offset", srcOffset),
    csid,
    langContext: Number(notNull("lang_context", langContext)),
  };
}

/** A load must find all of its amount. A conversion's amount need only be within the source's length. */
function sourceSpan({ info: { kind, length } }: OpenLob, { amount, srcOffset }: Transfer): UnitRange {
  const holds = `the source has ${length} ${unitOf(kind)}`;
  if (srcOffset > (kind === "BFILE" ? Math.max(length, 1) : length)) {
    throw new ExtgateError(Errors.sourceOffsetPastEnd, `src_offset is ${srcOffset}, but ${holds}`, {
      remedy: "Give an offset within the source; offsets start at 1. An empty LOB has nothing to convert.",
    });
  }
  const start = srcOffset - 1;
  if (Number.isFinite(amount) && amount > (kind === "BFILE" ? length - start : length)) {
    throw new ExtgateError(Errors.sourceTooShort, `the amount is ${amount} from offset ${srcOffset}, but ${holds}`, {
      remedy: "Give LOBMAXSIZE to take all the rest. Offsets start at 1.",
    });
  }
  return { start, end: Math.min(length, start + amount) };
}

export async function transfer(scope: LobScope, call: TransferName, given: TransferArguments): Promise<TransferResult> {
  const rule: Rule = RULES[call];
  const source = lobOf("the source", given.source);
  const request = numbersOf(rule, given);
  const { destOffset } = request;
  const work = async (from: OpenLob): Promise<TransferResult> => {
    checkKind(call, "source", from, rule.source);
    const span = sourceSpan(from, request);
    let result = { destOffset, srcOffset: span.end + 1, langContext: 0, warning: 0 };
    await scope.edit(given.dest, async (latest, stage) => {
      checkKind(call, "destination", latest, rule.dest);
      const job = { ...request, kind: latest.info.kind, from, span };
      const { data, outcome } = rule.convert(from.read(span, scope.signal), job);
      const staged = await stage(data);
      result = { ...result, destOffset: destOffset + staged.info.length, ...outcome?.() };
      return staged.info.length === 0 ? undefined : overwrite(latest, destOffset - 1, slice(staged));
    });
    return result;
  };
  return scope.read(source, work, true);
}

function transferOf(call: TransferName) {
  return (
    scope: LobScope,
    dest: LobRef,
    source: NullableLob,
    amount: LobNumber,
    destOffset: LobNumber,
    srcOffset: LobNumber,
    csid = "",
    langContext?: LobNumber,
  ): Promise<TransferResult> =>
    transfer(scope, call, { dest, source, amount, destOffset, srcOffset, csid, langContext });
}

export const loadBlobFromFile = transferOf("LOADBLOBFROMFILE");
export const loadClobFromFile = transferOf("LOADCLOBFROMFILE");
export const loadFromFile = transferOf("LOADFROMFILE");
export const convertToBlob = transferOf("CONVERTTOBLOB");
export const convertToClob = transferOf("CONVERTTOCLOB");

export async function clob2File(
  scope: LobScope,
  source: NullableLob,
  directory: string,
  filename: string,
  csid: string,
  mode: string,
): Promise<void> {
  const append = APPENDS.get(mode.toLowerCase() || "wb");
  if (append === undefined) {
    throw new ExtgateError(Errors.badLobArgument, `the open mode is ${JSON.stringify(mode)}`, {
      remedy: "Give wb to replace the file, or ab to add to it.",
    });
  }
  const charset = findCharset(csid);
  await scope.read(lobOf("src_cl", source), (from) => {
    checkKind("CLOB2FILE", "source", from, TEXT);
    const content = (continues: boolean): Bytes =>
      new Encoder(charset, { continues }).encode(from.read({ start: 0, end: from.info.length }, scope.signal));
    return scope.workspace.host.bfiles.write({ directory, filename }, content, append, scope.fileUser);
  });
}
