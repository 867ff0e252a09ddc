/**
 * Holds a request to the limits of docs/limits.md while it is still bytes.
 * Invariant: every list and every string has a limit. A field that is not named here has the default one.
 */
import protobuf from "protobufjs/minimal.js";
import type { Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { MOST_MEMBERS } from "../../values/composites/effort.js";
import { type Field, LENGTH_DELIMITED, type MessageShape } from "./shapes.js";

/** A message of up to this size cannot pass any of the limits. */
export const SMALL_MESSAGE_BYTES = 8 << 10;

/** On the entries of some lists, counted over the whole message. */
interface Limit {
  readonly most: number;
  readonly what: string;
  readonly remedy: string;
}

const IN_PARTS = "Send them in several messages.";
const MEMBERS: Limit = {
  most: MOST_MEMBERS,
  what: "elements and attributes",
  remedy: "Pass less in each call, or stream the rows to a table function or a batch.",
};
const VALUES: Limit = { most: 8_000_000, what: "values in its columns and calls", remedy: IN_PARTS };
const COLUMNS: Limit = { most: 4096, what: "columns", remedy: "Give fewer." };
const OTHER_ENTRIES: Limit = { most: 65_536, what: "entries in its lists", remedy: "Give fewer." };
const MOST_ARGUMENTS = 65_536;
const MOST_NAME_BYTES = 32_767;
const MOST_DEPTH = 100;
const FIELDS_A_STEP = 4096;

const LIST_LIMITS: readonly (readonly [RegExp, Limit])[] = [
  [/^(CollectionValue|ObjectValue)\./, MEMBERS],
  [/^Column\.|^CallRequest\.arguments$/, VALUES],
  [/^(BatchRequest|Rows)\.columns$/, COLUMNS],
  [/^CursorSource\.columns$/, { ...COLUMNS, what: "declared columns" }],
  [/^PipelineRequest\.calls$/, { most: 1_000_000, what: "calls", remedy: IN_PARTS }],
  [/^FreeLocatorsRequest\.locators$/, { most: 1_000_000, what: "locators", remedy: IN_PARTS }],
  [/^BackupRequest\.held$/, { most: 2_000_000, what: "packs", remedy: "Back up into an empty folder." }],
];
/** Data, unlike a name, is judged by whatever it is given to. */
const TEXT_LIMITS: readonly (readonly [RegExp, number])[] = [
  [/^Value\.|^Column\.(?!name$)|^LobBuffer\.|ScriptRequest\.text$|^ScriptInputs\.DefinesEntry\.value$/, Infinity],
  [/^SqlQuery\.text$/, 1 << 20],
];

interface Rule {
  readonly list: Limit | undefined;
  readonly mostBytes: number;
  readonly isArgument: boolean;
}

const rules = new Map<Field, Rule>();

function ruleFor(field: Field): Rule {
  const known = rules.get(field);
  if (known !== undefined) return known;
  const lookUp = <T>(table: readonly (readonly [RegExp, T])[]): T | undefined =>
    table.find(([paths]) => paths.test(field.path))?.[1];
  const rule = {
    list: field.isRepeated ? (lookUp(LIST_LIMITS) ?? OTHER_ENTRIES) : undefined,
    mostBytes: field.type === "string" ? (lookUp(TEXT_LIMITS) ?? MOST_NAME_BYTES) : Infinity,
    isArgument: field.path === "CallRequest.arguments",
  };
  rules.set(field, rule);
  return rule;
}

function exceeded(reason: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.limitExceeded, reason, { remedy });
}

/** The numbers of a packed list, each of which ends with a byte whose top bit is clear. */
function* countPacked(bytes: Buffer, start: number, end: number): Steps<number> {
  let count = 0;
  for (let from = start; from < end; from += 64 * FIELDS_A_STEP) {
    const to = Math.min(end, from + 64 * FIELDS_A_STEP);
    for (let at = from; at < to; at++) count += 1 - ((bytes[at] as number) >> 7);
    yield;
  }
  return count;
}

/** A message that the walk is inside. */
interface Level {
  readonly shape: MessageShape;
  readonly end: number;
  arguments: number;
}

/**
 * Gives the number of the message's fields at every level, and of the entries of its lists. Throws at the first limit
 * that it passes, and a RangeError if it is malformed.
 */
export function* measureMessage(bytes: Buffer, shape: MessageShape): Steps<{ fields: number; entries: number }> {
  const reader = protobuf.Reader.create(bytes);
  const counts = new Map<Limit, number>();
  const levels: Level[] = [{ shape, end: bytes.length, arguments: 0 }];
  let [fields, entries] = [0, 0];
  for (let level = levels[0]; level !== undefined; level = levels[levels.length - 1]) {
    if (reader.pos === level.end) {
      levels.pop();
      continue;
    }
    if (++fields % FIELDS_A_STEP === 0) yield;
    const tag = reader.uint32();
    const wireType = tag & 7;
    if (wireType === 3 || wireType === 4) throw new RangeError("it has a group, which proto3 does not allow");
    const size = wireType === LENGTH_DELIMITED ? reader.uint32() : 0;
    if (wireType !== LENGTH_DELIMITED) reader.skipType(wireType);
    const end = reader.pos + size;
    if (end > level.end) throw new RangeError("a field is cut short");
    const field = level.shape.fields.get(tag >>> 3);
    if (field !== undefined) {
      const { list, mostBytes, isArgument } = ruleFor(field);
      if (size > mostBytes) throw exceeded(`${field.path} has ${size} bytes, over ${mostBytes}`, "Give a shorter one.");
      if (isArgument && ++level.arguments > MOST_ARGUMENTS)
        throw exceeded(`a call has over ${MOST_ARGUMENTS} arguments`, "Pass many values as one collection.");
      if (list !== undefined) {
        const more = field.type === "scalar" && size > 0 ? yield* countPacked(bytes, reader.pos, end) : 1;
        const count = (counts.get(list) ?? 0) + more;
        if (count > list.most) throw exceeded(`a message has over ${list.most} ${list.what}`, list.remedy);
        counts.set(list, count);
        entries += more;
      }
    }
    if (field?.shape === undefined || size === 0) reader.pos = end;
    else if (levels.push({ shape: field.shape, end, arguments: 0 }) > MOST_DEPTH)
      throw exceeded(`a message nests more than ${MOST_DEPTH} deep`, "Pass a flatter value.");
  }
  return { fields, entries };
}
