/** What the catalog knows of a library beyond its CREATE statement. */

import type { CatalogReader, RecordKey, RecordKind } from "./catalog.js";
import { namesLibrary } from "./model/code.js";
import type { ObjectName } from "./model/routine-spec.js";
import type { SchemaObject } from "./schema-objects.js";

export interface LibrarySettings {
  /** Whether a FLOAT passed by value stays a C `float`. */
  readonly isoFloat: boolean;
}

/** Under the library's key. They outlive it, because install scripts drop and re-create their libraries. */
export const LIBRARY_SETTINGS: RecordKind<LibrarySettings> = { id: "library-settings" };

export function keyOf({ schema, name }: ObjectName, defaultSchema: string): [string, string] {
  return [schema ?? defaultSchema, name];
}

export async function hasIsoFloat(catalog: CatalogReader, key: RecordKey): Promise<boolean> {
  return (await catalog.get(LIBRARY_SETTINGS, key))?.isoFloat ?? false;
}

/** Whether a call specification in `object` names the library at `key`. */
export function usesLibrary(object: SchemaObject, key: RecordKey): boolean {
  const members = "members" in object ? [...object.members, ...(object.body?.members ?? [])] : [];
  return ("spec" in object ? [object.spec] : members).some((spec) => namesLibrary(spec, object.schema, key));
}
