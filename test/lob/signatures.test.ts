// The compiler holds the implementations to DBMS_LOB's signatures. These hold the .proto files and the client to them.
import descriptor from "protobufjs/ext/descriptor.js";
import { expect, test } from "vitest";
import { DbmsLob } from "../../src/client/lobs/dbms-lob.js";
import { fileDescriptors } from "../../src/rpc/messages/shapes.js";
import { DBMS_LOB_SIGNATURES } from "../../src/values/supplied/dbms-lob.js";
import { inputsOf, isLocatorType, outputsOf } from "../../src/values/supplied/signature.js";
import { codecOf } from "../../src/wire/dbms-lob-codec.js";

const SCALARS = { 4: "integer", 8: "bool", 9: "string", 13: "integer", 17: "integer" };
const IN_BOTH = { BOOLEAN: "bool", VARCHAR2: "string", BUFFER: "LobBuffer" };
const INPUT_TYPES = { ...IN_BOTH, INTEGER: "LobNumber", CSID: "string", "NEW LOB": "LobKind" };
const OUTPUT_TYPES = { ...IN_BOTH, INTEGER: "integer", "NEW LOB": "string" };

const signatures = Object.entries(DBMS_LOB_SIGNATURES);
const messages = fileDescriptors().flatMap((bytes) => descriptor.FileDescriptorProto.decode(bytes).messageType);

function fieldsOf(message: string) {
  const { field } = messages.find(({ name }) => name.toLowerCase() === message.toLowerCase());
  return field.map(({ jsonName, type, typeName }) => [jsonName, SCALARS[type] ?? typeName.split(".").at(-1)]);
}

test.each(signatures)("the messages of %s have the fields of its signature", (name, signature) => {
  const { inputs, outputs } = codecOf(name);
  const inputTypes = inputsOf(signature).map(({ type }) => (isLocatorType(type) ? "LobRef" : INPUT_TYPES[type]));
  const isTransfer = outputsOf(signature)[0]?.name === "dest_offset";
  const outputTypes = isTransfer ? ["LobTransfer"] : outputsOf(signature).map(({ type }) => OUTPUT_TYPES[type]);
  expect(fieldsOf(`${name}Request`)).toEqual(inputs.map(({ field }, index) => [field, inputTypes[index]]));
  expect(fieldsOf(`${name}Response`)).toEqual(outputs.map(({ field }, index) => [field, outputTypes[index]]));
  expect(signature.name.replaceAll("_", "")).toBe(name.toUpperCase());
});

test.each(signatures)("the client's %s passes on each input, in order", async (name, signature) => {
  const values = inputsOf(signature).map((input) => input.name);
  const client = Object.assign(new DbmsLob(undefined), { call: (...sent) => sent });
  expect(await client[name](...values, "one too many")).toEqual([name, ...values]);
});
