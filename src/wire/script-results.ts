/** Encodes a statement's result a value at a time, so that a large one does not hold the event loop. */
import protobuf from "protobufjs/minimal.js";
import { pb } from "./pb.js";
import { encodeResult, type StatementReport } from "./sql.js";
import { encodeValue } from "./value.js";

/** Field numbers in sql.proto. `result` is that of both RunScriptResponse and StreamScriptResponse. */
const Fields = { result: 1, rows: 10 } as const;
const LENGTH_DELIMITED = 2;

/** Protobuf merges messages that follow one another, so `parts` are the one message in the field. */
function fieldOf(field: number, parts: readonly Uint8Array[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const head = protobuf.Writer.create()
    .uint32((field << 3) | LENGTH_DELIMITED)
    .uint32(length)
    .finish();
  return Buffer.concat([head, ...parts]);
}

/** A whole response of either RPC with this one result. It yields wherever other work may run. */
export function* encodeResponse({
  rows = [],
  binds = {},
  ...rest
}: StatementReport): Generator<undefined, Buffer, undefined> {
  const parts = [pb.StatementResult.encode(encodeResult(rest)).finish()];
  for (const row of rows) {
    const values: Uint8Array[] = [];
    for (const value of row) {
      values.push(pb.StatementResult.Row.encode({ values: [encodeValue(value)] }).finish());
      yield;
    }
    parts.push(fieldOf(Fields.rows, values));
  }
  for (const [name, value] of Object.entries(binds)) {
    parts.push(pb.StatementResult.encode({ binds: { [name]: encodeValue(value) } }).finish());
    yield;
  }
  return fieldOf(Fields.result, parts);
}
