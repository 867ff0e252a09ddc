/**
 * Reads the cells of a file by the rules of cells.ts: a CSV cell, a JSON string, or a string inside an object or
 * collection. Each column, and each attribute or element within it, is spelt in one way throughout.
 */
import { type Input, sql } from "../../client/index.js";
import { Typed, typedValueOf } from "../../client/routines/values.js";
import { readIfJson } from "../../values/composites/composite-json.js";
import { CollectionValue, isComposite, ObjectValue, type TypedValue } from "../../values/value.js";
import { type CellReader, cellReader } from "./cells.js";
import { cellKindOf, type Parameters } from "./parameters.js";
import type { ReadingFlags, TextSource } from "./source.js";

type Column = string | number;
/** Given each cell with its reader, and answers with the text that replaces it. */
type Visit = (reader: CellReader, cell: string) => string;

/** A column, or an attribute or element below one. */
interface Place {
  readonly reader: CellReader;
  /** Undefined if it is not known, or overloads differ. */
  readonly type: string | undefined;
  readonly isDate: boolean;
  readonly isComposite: boolean;
  readonly members: Map<Column, Place>;
}

export class Spellings {
  private readonly columns = new Map<Column, Place>();
  private readonly readers: CellReader[] = [];

  constructor(
    private readonly source: TextSource,
    private readonly parameters: Parameters,
    private readonly flags: ReadingFlags,
    /** What separates the cells. */
    private readonly delimiter: string,
  ) {}

  /** Given every value of the file, before `settle`. */
  observe(column: Column, value: Input, line: number): void {
    this.visit(column, value, (reader, cell) => {
      reader.observe(cell, line);
      return cell;
    });
  }

  /** Throws if a column is ambiguous. */
  settle(): void {
    for (const reader of this.readers) reader.settle(this.readers);
  }

  read(column: Column, value: Input): Input {
    const read = this.visit(column, value, (reader, cell) => reader.read(cell));
    const isFileName = typeof read === "string" && this.columns.get(column)?.type === "BFILE";
    return isFileName ? sql.untyped(read) : read;
  }

  private visit(column: Column, value: Input, visit: Visit): Input {
    const { parameters } = this;
    const place =
      this.columns.get(column) ?? this.add(this.columns, column, parameters.typeOf(column), parameters.kindOf(column));
    if (typeof value === "string" && !place.isComposite) return visit(place.reader, value);
    if (!place.isComposite && !place.isDate) return value;
    const typed = typedValueOf(value);
    const visited = this.within(place, typed, visit);
    return visited === typed ? value : new Typed(visited.kind, visited.value);
  }

  /** Answers with `typed` itself if nothing in it changes. */
  private within(place: Place, typed: TypedValue, visit: Visit): TypedValue {
    const value = place.isComposite ? readIfJson(typed.value) : typed.value;
    if (!isComposite(value)) {
      // A JSON number has one spelling, unless it is a date such as 20240229.
      const isCell = typed.kind === "text" || (place.isDate && (typed.kind === "number" || typed.kind === "integer"));
      const text = isCell ? visit(place.reader, String(typed.value)) : undefined;
      return text === undefined || text === String(typed.value) ? typed : { kind: "text", value: text };
    }
    if (!place.isComposite) return typed;
    const isObject = value instanceof ObjectValue;
    const members = isObject ? value.values : value.elements;
    const visited = members.map((member, at) =>
      this.within(this.memberOf(place, isObject ? (value.names[at] ?? "") : ""), member, visit),
    );
    if (visited.every((member, at) => member === members[at])) return typed;
    return isObject
      ? { kind: "object", value: new ObjectValue(value.names, visited, value.type) }
      : { kind: "collection", value: new CollectionValue(visited) };
  }

  private memberOf({ type = "", members }: Place, key: string): Place {
    const member = this.parameters.memberOf(type, key);
    return members.get(member.name) ?? this.add(members, member.name, member.type, cellKindOf(member.type));
  }

  private add(places: Map<Column, Place>, key: Column, type: string | undefined, kind = cellKindOf(type)): Place {
    const place = {
      reader: cellReader(kind, this.source, this.flags, this.delimiter),
      type,
      isDate: kind === "date",
      isComposite: type !== undefined && this.parameters.isComposite(type),
      members: new Map(),
    };
    places.set(key, place);
    this.readers.push(place.reader);
    return place;
  }
}
