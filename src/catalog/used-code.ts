/** The objects whose code another runs, and on which its owner therefore needs EXECUTE. */

import { parseName } from "../values/identifier.js";
import type { CatalogReader } from "./catalog.js";
import { type Securable, securableDirectory, securableOf } from "./grants.js";
import { keyOf } from "./libraries.js";
import { schemaObjectNamedBy, writtenName } from "./model/code.js";
import type { RoutineSpec } from "./model/routine-spec.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "./schema-objects.js";
import { findType, supertypeOf } from "./types.js";

/** The type with the qualified `name`, or the package that declares it. None for a predefined one. */
export async function holderOfType(catalog: CatalogReader, name: string | undefined): Promise<Securable[]> {
  const object = name === undefined ? undefined : await catalog.get(SCHEMA_OBJECTS, parseName(name).slice(0, 2));
  return object === undefined ? [] : [securableOf(object)];
}

/** The other objects whose code `object` runs through `specs`. Each takes EXECUTE. */
export async function codeUsedBy(
  catalog: CatalogReader,
  object: SchemaObject,
  specs: readonly RoutineSpec[],
): Promise<Securable[]> {
  const used = object.type === "TYPE" ? await holderOfType(catalog, supertypeOf(object)) : [];
  if (object.type === "LIBRARY" && object.directory !== undefined) used.push(securableDirectory(object.directory));
  for (const code of specs.flatMap(schemaObjectNamedBy)) {
    const [schema, name] = keyOf(code, object.schema);
    if (code.type === "LIBRARY") used.push(securableOf({ type: "LIBRARY", schema, name }));
    else used.push(...(await holderOfType(catalog, await findType(catalog, object.schema, writtenName(code)))));
  }
  return used;
}
