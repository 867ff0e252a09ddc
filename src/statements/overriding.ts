/** The rules for a type's methods: what may override what, and which type may have a MAP or ORDER method. */

import type { CatalogReader } from "../catalog/catalog.js";
import { type Method, methodsOf, ownMethodsOf } from "../catalog/methods.js";
import type { RoutineSpec } from "../catalog/model/routine-spec.js";
import type { TypeObject } from "../catalog/schema-objects.js";
import { type ErrorKind, Errors } from "../errors/index.js";
import type { Source } from "../sql/text/source.js";
import { formatName } from "../values/identifier.js";

function compares({ method }: RoutineSpec): boolean {
  return method?.role === "MAP" || method?.role === "ORDER";
}

type Fault = readonly [kind: ErrorKind, reason: string, remedy: string];

function faultOfOverriding(header: RoutineSpec, above: Method | undefined, isRoot: boolean): Fault | undefined {
  const name = formatName(header.name);
  const isOverriding = header.method?.overriding;
  if (above === undefined) {
    const remedy = "Give it the same name, parameters and result as the inherited one, or remove OVERRIDING.";
    if (isOverriding) return [Errors.overridesNothing, `${name} overrides no method`, remedy];
    if (isRoot || !compares(header)) return undefined;
    return [
      Errors.comparisonNotInRoot,
      `${name} is a MAP or ORDER method of a subtype`,
      "Declare it in the root type.",
    ];
  }
  const inherited = formatName(above.owner.schema, above.owner.name, header.name);
  if (above.header.method?.final || above.header.method?.role === "ORDER") {
    return [Errors.finalMethod, `${inherited} cannot be overridden`, "Remove this method, or give it another name."];
  }
  if (isOverriding || !header.member) return undefined;
  return [Errors.needsOverriding, `${name} has the parameters of ${inherited}`, "Write OVERRIDING before it."];
}

/** `ancestry` starts with the new type. `places` has the offset of each of its methods, and `at` that of its name. */
export async function checkMethods(
  catalog: CatalogReader,
  [type, ...ancestors]: readonly [TypeObject, ...TypeObject[]],
  { source, places, at }: { source: Source; places: readonly number[]; at: number },
): Promise<void> {
  const inherited = await methodsOf(catalog, ancestors);
  const own = await ownMethodsOf(catalog, type);
  const slots = new Set<string>();
  for (const [index, { header, slot }] of own.entries()) {
    const above = header.method?.role === "CONSTRUCTOR" ? undefined : inherited.get(slot);
    let fault = faultOfOverriding(header, above, ancestors.length === 0);
    if (compares(header) && own.slice(0, index).some((earlier) => compares(earlier.header))) {
      fault = [Errors.secondComparison, "the type has two MAP or ORDER methods", "Keep one of them."];
    } else if (slots.has(slot)) {
      const reason = `${formatName(header.name)} is declared twice with the same parameters`;
      fault = [Errors.repeatedMember, reason, "Remove or rename one of them."];
    }
    if (fault !== undefined) throw source.error(places[index] ?? at, ...fault);
    slots.add(slot);
  }
  if (type.shape?.kind !== "object" || !type.shape.instantiable) return;
  const all = [...own, ...[...inherited.values()].filter(({ slot }) => !slots.has(slot))];
  const abstract = all.find(({ header }) => header.method?.abstract);
  if (abstract === undefined) return;
  const reason = `the method ${formatName(abstract.header.name)} is NOT INSTANTIABLE, and the type is not`;
  const remedy = "Define the method, or declare the type NOT INSTANTIABLE NOT FINAL.";
  throw source.error(at, Errors.abstractInInstantiable, reason, remedy);
}
