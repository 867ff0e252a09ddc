/** Rows, turned into the columns that a client gets. Text, dates and NUMBERs stay bytes on the way. */
import { DatumReader, type DatumWriter, getInteger, HEAD_BYTES, Tag } from "../../agents/protocol/datum.js";
import { SCALAR_BYTES } from "../../agents/protocol/packed.js";
import { type Column, ColumnBuilder, isTextKind, type TextKind, Utf8Column } from "../../values/column.js";
import { type Codec, codecFor, type ValueDatum } from "../../values/composite.js";
import type { Attribute, TypeDefinitions } from "../../values/type-definition.js";
import { Char } from "./cells.js";
import { type Block, BlockBuilder } from "./rows.js";

export interface TablePart {
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

const BILLION = 1e9;

function writeDigits(value: number, least: number, out: DatumWriter): void {
  let count = 1;
  for (let power = 10; power <= value; power *= 10) count++;
  const start = out.claim(Math.max(count, least));
  const { view } = out;
  for (let at = out.length - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0)
    view.setUint8(at, Char.zero + (rest % 10));
}

export function spellInteger(value: number | bigint, out: DatumWriter): void {
  if (typeof value === "bigint") {
    out.append(Buffer.from(String(value)));
    return;
  }
  if (value < 0) out.u8(Char.minus);
  const size = Math.abs(value);
  if (size < BILLION) writeDigits(size, 1, out);
  else {
    const low = size % BILLION;
    writeDigits((size - low) / BILLION, 1, out);
    writeDigits(low, 9, out);
  }
}

/** `cells` has the offset of the column in each row, and is left at the next column. */
function textColumn(kind: TextKind, rows: Block, cells: Uint32Array, texts: BlockBuilder): Column {
  const { view } = rows;
  const { out } = texts;
  for (let row = 0; row < cells.length; row++) {
    const at = cells[row] as number;
    const tag = view.getUint8(at);
    let end = at + (tag === Tag.null ? 1 : SCALAR_BYTES);
    if (tag === Tag.integer) spellInteger(getInteger(view, at + 1), out);
    else if (tag === Tag.real) out.append(Buffer.from(String(rows.datumAt(at))));
    else if (tag === Tag.text) {
      end = at + HEAD_BYTES + view.getUint32(at + 1, true);
      out.copy(view, at + HEAD_BYTES, end);
    }
    cells[row] = end;
    texts.endRow();
  }
  const { buffer, starts } = texts.take();
  return new Utf8Column(kind, buffer, starts);
}

function otherColumn(codec: Codec, rows: Block, cells: Uint32Array): Column {
  const column = new ColumnBuilder(codec.kind, cells.length);
  const reader = new DatumReader(rows.buffer);
  for (let row = 0; row < cells.length; row++) {
    reader.position = cells[row] as number;
    column.push(codec.lift(reader.datum() as ValueDatum));
    cells[row] = reader.position;
  }
  return column.finish();
}

export function partMaker(
  columns: readonly Attribute[],
  types: TypeDefinitions | undefined,
): (rows: Block) => TablePart {
  const codecs = columns.map(({ name, type }) => codecFor(types, type, name));
  const texts = new BlockBuilder();
  return (rows) => {
    const cells = new Uint32Array(rows.length);
    for (let row = 0; row < cells.length; row++) cells[row] = rows.startOf(row) + HEAD_BYTES;
    return {
      rowCount: rows.length,
      columns: codecs.map((codec) =>
        isTextKind(codec.kind) ? textColumn(codec.kind, rows, cells, texts) : otherColumn(codec, rows, cells),
      ),
    };
  };
}
