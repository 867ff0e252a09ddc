/** What a batch file's columns can stand for, over all the overloads of a routine. */
import type { ParameterDescription, RoutineDescription, TypeDescription } from "../../client/index.js";
import { familyOfDeclared } from "../../values/types/sql-type.js";
import { isNumericKind } from "../../values/value.js";

/** How a cell is read. "text" is passed as it stands, and "other" without the blanks around it. */
export type CellKind = "number" | "date" | "text" | "other";

export function cellKindOf(type: string | undefined): CellKind {
  if (type === undefined) return "text";
  const family = familyOfDeclared(type);
  const kind = family?.content ?? family?.kind;
  if (isNumericKind(kind)) return "number";
  return kind === "datetime" ? "date" : kind === "text" ? "text" : "other";
}

/** The one value that all have. */
function agreed<T>(all: readonly T[]): T | undefined {
  return all.every((one) => one === all[0]) ? all[0] : undefined;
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
  private readonly types: ReadonlyMap<string, TypeDescription>;

  constructor(
    descriptions: readonly Pick<RoutineDescription, "parameters" | "types">[],
    private readonly title = "The routine's parameters",
  ) {
    this.overloads = descriptions.map(({ parameters }) => parameters.filter(({ mode }) => mode !== "OUT"));
    this.types = new Map(descriptions.flatMap(({ types = [] }) => types.map((type) => [type.name, type])));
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
  private typesOf(column: string | number): string[] {
    return this.overloads.flatMap((inputs) =>
      inputs.filter(({ name }, index) => column === name || column === index).map(({ type }) => type),
    );
  }

  /** Undefined where overloads differ. */
  typeOf(column: string | number): string | undefined {
    return agreed(this.typesOf(column));
  }

  kindOf(column: string | number): CellKind {
    return agreed(this.typesOf(column).map(cellKindOf)) ?? "text";
  }

  isComposite(type: string): boolean {
    return this.types.has(type);
  }

  /** Whether a JSON array or object can be the value, as for an object, a collection or a LOB's name. */
  takesJson(column: string | number): boolean {
    return this.typesOf(column).some((type) => this.isComposite(type) || familyOfDeclared(type)?.kind === "lob");
  }

  /** The element of a collection type, or the attribute of an object type or its subtypes that `key` names. */
  memberOf(type: string, key: string): { name: string; type: string | undefined } {
    const element = this.types.get(type)?.element;
    if (element !== undefined) return { name: "", type: element };
    const all = this.withSubtypes(type).flatMap(({ attributes }) => attributes);
    const exact = all.filter(({ name }) => name === key);
    const found = exact.length > 0 ? exact : all.filter(({ name }) => name === key.toUpperCase());
    return { name: found[0]?.name ?? "", type: agreed(found.map((attribute) => attribute.type)) };
  }

  private withSubtypes(name: string): TypeDescription[] {
    return [...this.types.values()].flatMap((type) =>
      type.name === name ? [type] : type.supertype === name ? this.withSubtypes(type.name) : [],
    );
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
