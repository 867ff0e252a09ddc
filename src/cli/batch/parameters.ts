/** What a batch file's columns can stand for, over all the overloads of a routine. */
import type { ParameterDescription, RoutineDescription } from "../../client/index.js";
import { builtInType } from "../../values/sql-type.js";
import { kindOfFamily } from "../../values/value.js";

/** How a cell is read. "text" is passed as it stands, and "other" without the blanks around it. */
export type CellKind = "number" | "date" | "text" | "other";

function cellKindOf({ type }: ParameterDescription): CellKind {
  const kind = kindOfFamily(builtInType(type)?.family ?? "named");
  if (kind === "integer" || kind === "number" || kind === "real") return "number";
  return kind === "datetime" ? "date" : kind === "text" ? "text" : "other";
}

function fold(name: string): string {
  return name
    .normalize("NFKC")
    .trim()
    .replace(/[\s_-]+/g, "_")
    .toUpperCase();
}

export class Parameters {
  readonly names: readonly string[];
  readonly most: number;
  /** The IN and IN OUT parameters of each overload. */
  private readonly overloads: readonly (readonly ParameterDescription[])[];

  constructor(
    descriptions: readonly Pick<RoutineDescription, "parameters">[],
    private readonly title = "The routine's parameters",
  ) {
    this.overloads = descriptions.map(({ parameters }) => parameters.filter(({ mode }) => mode !== "OUT"));
    this.names = [...new Set(this.overloads.flat().map(({ name }) => name))];
    this.most = Math.max(...this.overloads.map(({ length }) => length));
  }

  /** The parameter that a heading or key names, whatever its case and blanks. */
  named(heading: string): string | undefined {
    if (this.names.includes(heading)) return heading;
    const alike = this.names.filter((name) => fold(name) === fold(heading));
    return alike.length === 1 ? alike[0] : undefined;
  }

  /** `column` is a name or a position. */
  kindOf(column: string | number): CellKind {
    const candidates = this.overloads.flatMap((inputs) =>
      inputs.filter(({ name }, index) => column === name || column === index),
    );
    const [kind = "text", ...others] = new Set(candidates.map(cellKindOf));
    return others.length === 0 ? kind : "text";
  }

  /** Why no overload takes these columns, given as names or as a count; undefined if one does. */
  misfit(columns: readonly string[] | number): string | undefined {
    const count = typeof columns === "number" ? columns : columns.length;
    const twice = typeof columns === "number" ? undefined : columns.find((name, at) => columns.indexOf(name) < at);
    if (twice !== undefined) return `${twice} is given twice`;
    const faults = this.overloads.map((inputs) => {
      const isGiven = (name: string, at: number): boolean =>
        typeof columns === "number" ? at < columns : columns.includes(name);
      const missing = inputs.find((input, at) => !isGiven(input.name, at) && input.default === undefined);
      if (missing !== undefined) return `there is no value for ${missing.name}`;
      const isAllUsed = inputs.filter(({ name }, at) => isGiven(name, at)).length === count;
      return isAllUsed ? undefined : `there are ${count} values, and the routine takes ${inputs.length}`;
    });
    return faults.includes(undefined) ? undefined : faults[0];
  }

  get remedy(): string {
    return `${this.title} are: ${this.names.join(", ") || "none"}.`;
  }
}

/** For a cursor that has no record type: any heading names a column of text. */
export class AnyColumns extends Parameters {
  override readonly most = 1000;

  constructor() {
    super([]);
  }

  override named(heading: string): string | undefined {
    return fold(heading) || undefined;
  }

  override misfit(): undefined {
    return undefined;
  }

  override get remedy(): string {
    return "The cursor takes any columns; --columns states their names and types.";
  }
}
