/** The fields of the API's messages, from the descriptors that the build makes. Read when a large request first comes. */
import { readFileSync } from "node:fs";
import protobuf from "protobufjs/minimal.js";
import { requireInstalled } from "../../base/installed.js";

export const LENGTH_DELIMITED = 2;

export interface Field {
  /** Such as `Column.null_rows`. */
  readonly path: string;
  /** Its name in the generated classes. */
  readonly property: string;
  readonly type: "message" | "string" | "bytes" | "scalar";
  readonly isRepeated: boolean;
  /** Of a message. */
  readonly shape: MessageShape | undefined;
}

export interface MessageShape {
  /** Without the package. */
  readonly name: string;
  /** By number. */
  readonly fields: Map<number, Field>;
}

/** The numbers that descriptor.proto gives. */
const FILE = { messages: 4, services: 6 };
const MESSAGE = { name: 1, fields: 2, nested: 3 };
const FIELD = { name: 1, number: 3, label: 4, type: 5, typeName: 6, jsonName: 10 };
const SERVICE = { name: 1, methods: 2 };
const METHOD = { name: 1, input: 2 };
const REPEATED = 3;
const TYPES: Record<number, Field["type"]> = { 9: "string", 11: "message", 12: "bytes" };
const PACKAGE = ".extgate.v1.";

/** A descriptor's parts. They are read here, since the library's own classes for them take 100 ms to load. */
function partsOf(descriptor: Uint8Array, number: number): (Buffer | number)[] {
  const reader = protobuf.Reader.create(descriptor);
  const parts: (Buffer | number)[] = [];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag >>> 3 !== number) reader.skipType(tag & 7);
    else parts.push((tag & 7) === LENGTH_DELIMITED ? (reader.bytes() as Buffer) : reader.uint32());
  }
  return parts;
}

const listIn = (descriptor: Uint8Array, number: number): Buffer[] => partsOf(descriptor, number) as Buffer[];
const textIn = (descriptor: Uint8Array, number: number): string => String(partsOf(descriptor, number)[0] ?? "");

/** The files of the FileDescriptorSet made at build time, each still serialized. */
export function fileDescriptors(): Uint8Array[] {
  return listIn(readFileSync(requireInstalled("wire/generated/descriptors.binpb")), 1);
}

function readRequestShapes(): Map<string, MessageShape> {
  const shapes = new Map<string, MessageShape>();
  const shapeNamed = (name: string): MessageShape => {
    const shape = shapes.get(name) ?? { name, fields: new Map() };
    shapes.set(name, shape);
    return shape;
  };
  const addMessage = (message: Buffer, outer: string): void => {
    const { name, fields } = shapeNamed(outer + textIn(message, MESSAGE.name));
    for (const field of listIn(message, MESSAGE.fields)) {
      const type = TYPES[Number(textIn(field, FIELD.type))] ?? "scalar";
      fields.set(Number(textIn(field, FIELD.number)), {
        path: `${name}.${textIn(field, FIELD.name)}`,
        property: textIn(field, FIELD.jsonName),
        type,
        isRepeated: Number(textIn(field, FIELD.label)) === REPEATED,
        shape: type === "message" ? shapeNamed(textIn(field, FIELD.typeName).slice(PACKAGE.length)) : undefined,
      });
    }
    for (const nested of listIn(message, MESSAGE.nested)) addMessage(nested, `${name}.`);
  };
  const requests = new Map<string, MessageShape>();
  for (const file of fileDescriptors()) {
    for (const message of listIn(file, FILE.messages)) addMessage(message, "");
    for (const service of listIn(file, FILE.services)) {
      for (const method of listIn(service, SERVICE.methods)) {
        const path = `/${PACKAGE.slice(1)}${textIn(service, SERVICE.name)}/${textIn(method, METHOD.name)}`;
        requests.set(path, shapeNamed(textIn(method, METHOD.input).slice(PACKAGE.length)));
      }
    }
  }
  return requests;
}

let requestShapes: Map<string, MessageShape> | undefined;

/** `path` is that of one of the API's RPCs. */
export function requestShapeOf(path: string): MessageShape {
  requestShapes ??= readRequestShapes();
  return requestShapes.get(path) as MessageShape;
}
