/** What a function takes and gives when it is used as a table. */
import type { Parameter } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { isLobType } from "../../values/types/sql-type.js";
import { type Attribute, definitionOf } from "../../values/types/type-definition.js";
import type { Routine } from "../language.js";

export interface CursorParameter {
  readonly name: string;
  /** Among the function's parameters. */
  readonly index: number;
  /** Absent when any columns will do. */
  readonly columns: readonly Attribute[] | undefined;
}

export interface Shape {
  readonly columns: readonly Attribute[];
  /** The main one first: that which a clause names, or else the first declared. An aggregate's is its parameter. */
  readonly cursors: readonly CursorParameter[];
}

const SCALAR_COLUMN = "COLUMN_VALUE";

export function cursorsOf({ spec, types }: Routine): CursorParameter[] {
  const cursorOf = ({ name, type }: Parameter, index: number): CursorParameter[] => {
    if (spec.aggregate) return [{ name, index, columns: [{ name, type }] }];
    const definition = definitionOf(types, type);
    return definition?.kind === "cursor" ? [{ name, index, columns: definition.columns }] : [];
  };
  const main = (spec.partition ?? spec.streaming)?.cursor;
  return spec.parameters.flatMap(cursorOf).sort((a, b) => Number(b.name === main) - Number(a.name === main));
}

export function shapeOf(routine: Routine): Shape {
  const { name, spec, types } = routine;
  const { returns, parameters } = spec;
  const cursors = cursorsOf(routine);
  const scalar = (type: Attribute["type"]): Shape => ({ columns: [{ name: SCALAR_COLUMN, type }], cursors });
  if (returns !== undefined && spec.aggregate) {
    if (![returns, ...parameters.map(({ type }) => type)].some(isLobType)) return scalar(returns);
    throw new ExtgateError(Errors.unsupported, `${name}: an aggregate that takes or returns a LOB is not supported`, {
      remedy: "Use VARCHAR2, RAW or a collection of them.",
    });
  }
  const collection = returns && definitionOf(types, returns);
  if (collection === undefined || !("element" in collection) || parameters.some(({ mode }) => mode !== "IN")) {
    throw new ExtgateError(Errors.notATableFunction, `${name} is not a table function`, {
      remedy: "Use `extgate call`. A table function returns a nested table or VARRAY, and has only IN parameters.",
    });
  }
  const element = definitionOf(types, collection.element);
  if (element === undefined || !("attributes" in element)) return scalar(collection.element);
  return { columns: element.attributes, cursors };
}
