import Long from "long";
import type { LobRef } from "../values/lob.js";
import { CollectionValue, NULL_VALUE, narrowInteger, ObjectValue, type TypedValue } from "../values/value.js";
import { decodeLobRef, encodeLobRef } from "./lob.js";
import type { pb } from "./pb.js";

function encodeInteger(value: number | bigint): pb.Value.$Properties {
  if (typeof value === "number") return { integer: Long.fromNumber(value) };
  return BigInt.asIntN(64, value) === value ? { integer: Long.fromBigInt(value) } : { number: String(value) };
}

function encodeObject({ names, values, type, isAsDeclared }: ObjectValue): pb.ObjectValue.$Properties {
  const attributes = values.map((value, index) => ({ name: names[index], value: encodeValue(value) }));
  return { typeName: isAsDeclared ? undefined : type, attributes };
}

function decodeObject(message: pb.ObjectValue.$Properties | null | undefined): ObjectValue {
  const attributes = message?.attributes ?? [];
  const names = attributes.map(({ name }) => name ?? "");
  return new ObjectValue(
    names,
    attributes.map(({ value }) => decodeValue(value)),
    message?.typeName || undefined,
  );
}

export function encodeValue({ kind, value }: TypedValue): pb.Value.$Properties {
  if (value === null || kind === "null") return {};
  if (kind === "integer") return encodeInteger(value as number | bigint);
  if (kind === "boolean") return { boolean: value as boolean };
  if (kind === "real") return { real: Number(value) };
  if (kind === "raw") return { raw: value as Uint8Array };
  if (kind === "lob") return { lob: encodeLobRef(value as LobRef) };
  if (value instanceof ObjectValue) return { object: encodeObject(value) };
  if (value instanceof CollectionValue) return { collection: { elements: value.elements.map(encodeValue) } };
  return { [kind]: String(value) };
}

/** Stands for `message` in a sixth of its memory, until `decodeValue` is given it. */
export function compactValue(message: pb.Value.$Properties): pb.Value.$Properties {
  return decodeValue(message) as pb.Value.$Properties;
}

export function decodeValue(message: pb.Value.$Properties | null | undefined): TypedValue {
  if (message && "value" in message) return message as TypedValue;
  const kind = message?.kind;
  if (kind === "lob") return { kind, value: decodeLobRef(message?.lob) };
  if (kind === "object") return { kind, value: decodeObject(message?.object) };
  if (kind === "collection")
    return { kind, value: new CollectionValue((message?.collection?.elements ?? []).map(decodeValue)) };
  const value = kind && message?.[kind];
  if (kind === undefined || value === null || value === undefined) return NULL_VALUE;
  if (!Long.isLong(value)) return { kind, value };
  return { kind, value: value.isSafeInteger() ? value.toNumber() : narrowInteger(value.toBigInt()) };
}
