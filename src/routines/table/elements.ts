/**
 * The elements of a function's collection, as checked rows.
 * Invariant: the two ways agree. The quick one only declines, so every error comes from the collection's codec.
 */

import { endsStep, type Steps } from "../../base/steps.js";
import { ExtgateError } from "../../errors/index.js";
import { codecFor, type DatumCodec } from "../../values/composites/composite.js";
import { type Datum, type DatumReader, DatumWriter, HEAD_BYTES, Tag } from "../../values/datum.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { type CollectionDefinition, definitionOf, type TypeDefinitions } from "../../values/types/type-definition.js";
import { writeInSteps } from "../jobs/large-values.js";
import { DECLINED, EncodedValue } from "./cells.js";
import { BlockBuilder, type RowBlock } from "./rows.js";

interface Member {
  readonly cell: EncodedValue;
  /** Absent for one that only the whole collection's codec can check. */
  readonly codec: DatumCodec | undefined;
}

function startsWith(from: DataView, start: number, head: Uint8Array): boolean {
  for (let at = 0; at < head.length; at++) if (from.getUint8(start + at) !== head[at]) return false;
  return true;
}

export class Elements {
  /** About the most bytes that the type lets a row have. */
  readonly mostBytes: number;
  private readonly members: readonly Member[];
  /** How an object of just the declared type begins. Absent if the elements are not objects. */
  private readonly head: Uint8Array | undefined;
  private readonly mostElements: number;
  private readonly builder = new BlockBuilder();

  constructor(types: TypeDefinitions | undefined, collection: SqlType) {
    const { element, notNull, limit } = definitionOf(types, collection) as CollectionDefinition;
    const definition = definitionOf(types, element);
    const object = definition && "attributes" in definition ? definition : undefined;
    this.members = (object?.attributes ?? [{ type: element, notNull }]).map(({ type, notNull }) => {
      const cell = new EncodedValue(type, notNull);
      return { cell, codec: cell.isScalar ? codecFor(types, type, "") : undefined };
    });
    this.mostBytes = this.members.reduce((sum, { cell }) => sum + cell.mostBytes, HEAD_BYTES);
    const name = object && new DatumWriter().head(Tag.list, this.members.length + 1).datum(object.name);
    this.head = name?.bytes();
    this.mostElements = object?.instantiable === false ? 0 : (limit ?? Number.POSITIVE_INFINITY);
  }

  /** From an agent's datum that has been decoded and checked. A NULL object is a row of NULLs. */
  *rowsOf(collection: Datum): Steps<RowBlock> {
    const builder = new BlockBuilder();
    for (const element of (collection ?? []) as readonly Datum[]) {
      // An object's datum begins with its type's name, and a subtype's ends with attributes that are not columns.
      const row =
        this.head === undefined
          ? [element]
          : this.members.map((_, at) => (element as Datum[] | null)?.[at + 1] ?? null);
      yield* writeInSteps(builder.out, row);
      builder.endRow();
    }
    return builder.held();
  }

  /** From an agent's datum as it came. Undefined, with the reader left anywhere, if it has to be decoded. */
  *read(reader: DatumReader): Steps<RowBlock | undefined> {
    const tag = reader.u8();
    const count = tag === Tag.list ? reader.u32() : 0;
    if ((tag !== Tag.list && tag !== Tag.null) || count > this.mostElements) return undefined;
    this.builder.clear();
    try {
      return (yield* this.copyRows(reader, count)) ? this.builder.take() : undefined;
    } catch (error) {
      if (error instanceof ExtgateError) return undefined;
      throw error;
    }
  }

  private *copyRows(reader: DatumReader, count: number): Steps<boolean> {
    const { builder, head, members } = this;
    const { out } = builder;
    const { view } = reader;
    for (let row = 0; row < count; row++) {
      if (head !== undefined) {
        if (!startsWith(view, reader.position, head)) return false;
        reader.position += head.length;
      }
      out.head(Tag.list, members.length);
      for (let index = 0; index < members.length; index++) {
        const { cell, codec } = members[index] as Member;
        const end = cell.copy(view, reader.position, out);
        if (end !== DECLINED) reader.position = end;
        else {
          // The codec does not know whether the member may be NULL.
          const value = codec?.check(reader.datum()) ?? null;
          if (value === null) return false;
          out.datum(value);
        }
      }
      builder.endRow();
      if (endsStep()) yield;
    }
    return true;
  }
}
