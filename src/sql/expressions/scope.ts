/** The subtypes and constants that a declaration may refer to. */

import type { Declarations } from "../../catalog/model/declarations.js";
import type { Literal } from "../../catalog/model/routine-spec.js";
import type { TypeShape } from "../../catalog/model/type-spec.js";
import { formatName } from "../../values/identifier.js";
import type { SqlType } from "../../values/types/sql-type.js";
import type { SizedType } from "../../values/types/type-definition.js";

export class Scope {
  readonly types = new Map<string, SqlType>();
  readonly sized = new Map<string, SizedType>();
  readonly constants = new Map<string, Literal>();
  /** The length of all the constant defaults so far. A constant is copied into each default that names it. */
  defaultCharacters = 0;
  private readonly own = {
    types: [] as [string, SqlType][],
    sized: [] as [string, SizedType][],
    constants: [] as [string, Literal][],
  };
  private readonly shapes: [string, TypeShape][] = [];
  private prefixes = [""];
  private packageName = "";

  /** `schema` is the owner of what is being declared. */
  constructor(readonly schema = "") {}

  /** Makes another package's declarations visible under `qualifier`, or under no qualifier if that is empty. */
  include(qualifier: readonly string[], { types, constants, sized = [] }: Declarations): void {
    const prefix = qualifier.length === 0 ? "" : `${formatName(...qualifier)}.`;
    for (const [name, type] of types) this.types.set(prefix + name, type);
    for (const [name, type] of sized) this.sized.set(prefix + name, type);
    for (const [name, value] of constants) this.constants.set(prefix + name, value);
  }

  /** What is declared from here on can also be qualified by the package's name. */
  enter(packageName: string): void {
    this.packageName = packageName;
    this.prefixes = ["", `${formatName(packageName)}.`];
  }

  declareType(name: string, type: SqlType, sized?: SizedType): void {
    if (sized !== undefined) {
      this.own.sized.push([name, sized]);
      for (const prefix of this.prefixes) this.sized.set(prefix + name, sized);
    }
    this.own.types.push([name, type]);
    for (const prefix of this.prefixes) this.types.set(prefix + name, type);
  }

  declareShape(name: string, shape: TypeShape): void {
    this.shapes.push([name, shape]);
    this.declareType(formatName(name), { name: formatName(this.schema, this.packageName, name), family: "named" });
  }

  declareConstant(name: string, value: Literal): void {
    this.own.constants.push([name, value]);
    for (const prefix of this.prefixes) this.constants.set(prefix + name, value);
  }

  get declared(): Declarations {
    return { ...this.own, shapes: this.shapes };
  }
}
