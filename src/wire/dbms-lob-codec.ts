/**
 * The messages of DBMS_LOB's subprograms, derived from their signatures. A request has a field for each input, and a
 * response one for each output, under the parameter's name.
 */
import Long from "long";
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "../values/bytes.js";
import { type LobBuffer, type LobNumber, truncateNumeral } from "../values/dbms-lob.js";
import type { LobRef, TransferResult } from "../values/lob.js";
import { DBMS_LOB_SIGNATURES, type DbmsLobName } from "../values/supplied/dbms-lob.js";
import {
  type BuiltinOutputType,
  type BuiltinSignature,
  type BuiltinType,
  inputsOf,
  isLocatorType,
  type LocatorType,
  outputsOf,
} from "../values/supplied/signature.js";
import { narrowInteger } from "../values/value.js";
import { decodeLobRef, KINDS } from "./lob.js";
import { fromLong, pb, toLong } from "./pb.js";

/** An INTEGER argument as users give it: null is NULL, undefined takes the default, and text is a decimal numeral. */
export type NumberInput = number | bigint | string | null | undefined;

export function encodeLobNumber(value: NumberInput): pb.LobNumber.$Properties | undefined {
  if (value === undefined) return undefined;
  if (value === null) return {};
  return Number.isSafeInteger(value) ? { integer: Long.fromNumber(value as number) } : { decimal: String(value) };
}

export function decodeLobNumber(message: pb.LobNumber.$Properties | null | undefined): LobNumber {
  if (!message) return undefined;
  if (typeof message.decimal === "string") return truncateNumeral(message.decimal);
  return message.integer ? message.integer.toBigInt() : null;
}

function encodeLobBuffer(value: LobBuffer | undefined): pb.LobBuffer.$Properties | undefined {
  if (value === null || value === undefined) return undefined;
  if (value instanceof Uint8Array) return { raw: value };
  // Encoding would put U+FFFD in place of half a surrogate pair.
  if (typeof value === "string" && !/\p{Cs}/u.test(value)) return { text: value };
  throw new ExtgateError(Errors.valueError, "the buffer is neither bytes nor text of whole characters", {
    remedy: "Give a Uint8Array, or a string that does not cut a surrogate pair in half.",
  });
}

function decodeLobBuffer(message: pb.LobBuffer.$Properties | null | undefined): Buffer | string | null {
  if (message?.text) return message.text;
  return message?.raw?.length ? asBuffer(message.raw) : null;
}

function encodeTransfer(result: TransferResult): pb.LobTransfer.$Properties {
  return { ...result, destOffset: toLong(result.destOffset), srcOffset: toLong(result.srcOffset) };
}

function decodeTransfer(message: pb.LobTransfer.$Properties | null | undefined): TransferResult {
  const { destOffset, srcOffset, langContext, warning } = new pb.LobTransfer(message ?? {});
  return { destOffset: fromLong(destOffset), srcOffset: fromLong(srcOffset), langContext, warning };
}

/** A request or a response, whose fields the signature names. */
export type MessageFields = Record<string, unknown>;

/** Checks a LOB as users name it. */
type EncodeLob = (lob: string | LobRef) => pb.LobRef.$Properties;

/** The signature vouches for the type of each value, and a test holds the signatures to the .proto files. */
interface FieldCodec {
  /** The field's name, if it is not the parameter's. */
  readonly field?: string;
  encode(value: unknown, encodeLob?: EncodeLob): unknown;
  decode(field: unknown): unknown;
}

const AS_IT_IS: FieldCodec = { encode: (value) => value, decode: (field) => field ?? null };
const BUFFER: FieldCodec = { encode: encodeLobBuffer, decode: decodeLobBuffer };

const LOCATOR: FieldCodec = {
  encode: (lob: string | LobRef | null, encodeLob: EncodeLob) => (lob === null ? undefined : encodeLob(lob)),
  decode: (message: pb.LobRef.$Properties | null) =>
    message && (message.stored || message.bfile || typeof message.locator === "string") ? decodeLobRef(message) : null,
};

const INPUT_CODECS: Record<Exclude<BuiltinType, LocatorType>, FieldCodec> = {
  INTEGER: { encode: encodeLobNumber, decode: decodeLobNumber },
  BOOLEAN: AS_IT_IS,
  VARCHAR2: AS_IT_IS,
  BUFFER,
  CSID: { ...AS_IT_IS, encode: (csid?: number | string) => csid?.toString() },
  "NEW LOB": {
    field: "kind",
    encode: (kind: (typeof KINDS)[number]) => KINDS.indexOf(kind),
    decode: (kind: number) => KINDS[kind],
  },
};

const OUTPUT_CODECS: Record<BuiltinOutputType, FieldCodec> = {
  // A field has 32 or 64 bits. Both take a number, and only the second is read as a Long.
  INTEGER: {
    encode: (value) => (typeof value === "bigint" ? Long.fromBigInt(value, true) : value),
    decode: (field: Long | number | null) =>
      field && typeof field === "object" ? narrowInteger(field.toBigInt()) : (field ?? null),
  },
  BOOLEAN: AS_IT_IS,
  VARCHAR2: AS_IT_IS,
  BUFFER,
  "NEW LOB": {
    field: "locator",
    encode: ({ locator }: { locator: string }) => locator,
    decode: (locator) => ({ locator }),
  },
};

/** The LOAD and CONVERT calls give all their outputs in one message. */
const TRANSFER: FieldCodec = { encode: encodeTransfer, decode: decodeTransfer };

function fieldOf(name: string, codec: FieldCodec): Required<FieldCodec> {
  return { field: name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()), ...codec };
}

/** Turns the plain values of one subprogram into its messages, and back. */
class SubprogramCodec {
  readonly inputs: readonly Required<FieldCodec>[];
  readonly outputs: readonly Required<FieldCodec>[];

  constructor(signature: BuiltinSignature) {
    const outputs = outputsOf(signature);
    this.inputs = inputsOf(signature).map(({ name, type }) =>
      fieldOf(name, isLocatorType(type) ? LOCATOR : INPUT_CODECS[type]),
    );
    this.outputs = outputs.some(({ name }) => name === "dest_offset")
      ? [fieldOf("result", TRANSFER)]
      : outputs.map(({ name, type }) => fieldOf(name, OUTPUT_CODECS[type]));
  }

  encodeRequest(values: readonly unknown[], encodeLob: EncodeLob): MessageFields {
    const request: MessageFields = {};
    for (const [index, { field, encode }] of this.inputs.entries()) request[field] = encode(values[index], encodeLob);
    return request;
  }

  decodeRequest(request: MessageFields): unknown[] {
    return this.inputs.map(({ field, decode }) => decode(request[field]));
  }

  encodeResponse(returned: unknown): MessageFields {
    const { outputs } = this;
    const response: MessageFields = {};
    for (const { field, encode } of outputs)
      response[field] = encode(outputs.length > 1 ? (returned as MessageFields)[field] : returned);
    return response;
  }

  decodeResponse(response: MessageFields): unknown {
    const returned: MessageFields = {};
    for (const { field, decode } of this.outputs) returned[field] = decode(response[field]);
    return this.outputs.length > 1 ? returned : Object.values(returned)[0];
  }
}

const codecs = new Map<DbmsLobName, SubprogramCodec>();

/** Made at first use, so that a command pays only for the one that it calls. */
export function codecOf(name: DbmsLobName): SubprogramCodec {
  const codec = codecs.get(name) ?? new SubprogramCodec(DBMS_LOB_SIGNATURES[name]);
  codecs.set(name, codec);
  return codec;
}
