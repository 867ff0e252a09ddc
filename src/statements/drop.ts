/** DROP of a schema object or a directory. */

import type { CatalogDraft } from "../catalog/catalog.js";
import { DIRECTORIES } from "../catalog/directories.js";
import { keyOf, usesLibrary } from "../catalog/libraries.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { Errors } from "../errors/index.js";
import type { Drop } from "../sql/ddl/statement.js";
import type { Remark } from "../sql/text/source.js";
import { formatName } from "../values/identifier.js";
import type { Applied, ApplyContext } from "./context.js";
import { checkNoDependents } from "./types.js";

const MOST_NAMES_SHOWN = 10;

/** Whether `object` cannot be used without the library or directory at `key`. */
function dependsOn(object: SchemaObject, type: Drop["type"], key: readonly string[]): boolean {
  if (object.type === "LIBRARY") return type === "DIRECTORY" && object.directory === key[0];
  return type === "LIBRARY" && usesLibrary(object, key);
}

async function remarksOnDependents(draft: CatalogDraft, { type, name }: Drop, key: string[]): Promise<Remark[]> {
  if (type !== "LIBRARY" && type !== "DIRECTORY") return [];
  const names: string[] = [];
  for await (const object of draft.list(SCHEMA_OBJECTS)) {
    if (dependsOn(object, type, key)) names.push(formatName(object.schema, object.name));
  }
  if (names.length === 0) return [];
  const more = names.length > MOST_NAMES_SHOWN ? ` and ${names.length - MOST_NAMES_SHOWN} more` : "";
  const list = names.slice(0, MOST_NAMES_SHOWN).join(", ") + more;
  return [{ at: name.at, text: `${list} cannot be used until the ${type.toLowerCase()} is created again` }];
}

export async function drop({ draft, schema, source }: ApplyContext, statement: Drop): Promise<Applied> {
  const { type } = statement;
  const isDirectory = type === "DIRECTORY";
  const key = isDirectory ? [statement.name.name] : keyOf(statement.name, schema);
  const name = formatName(...key);
  const object = isDirectory ? undefined : await draft.get(SCHEMA_OBJECTS, key);
  let existing = isDirectory ? (await draft.get(DIRECTORIES, key)) && type : object?.type;
  if (object !== undefined && "members" in object && type === `${object.type} BODY`) {
    if (object.body !== undefined) {
      draft.put(SCHEMA_OBJECTS, key, { ...object, body: undefined });
      return { type, name, effect: "dropped" };
    }
    existing = undefined;
  }
  if (existing === type) {
    if (type === "TYPE" && !statement.force) {
      await checkNoDependents({ draft, source }, name, statement.name.at, `DROP TYPE ${name} FORCE`);
    }
    draft.delete(isDirectory ? DIRECTORIES : SCHEMA_OBJECTS, key);
    return { type, name, effect: "dropped", remarks: await remarksOnDependents(draft, statement, key) };
  }
  if (existing === undefined && statement.mayBeMissing) return { type, name, effect: "does not exist" };
  const remedy =
    existing === undefined
      ? `Check its spelling, or write DROP ${type} IF EXISTS.`
      : `It is a ${existing.toLowerCase()}: write DROP ${existing}.`;
  throw source.error(statement.name.at, Errors.noSuchObject, `there is no ${type.toLowerCase()} ${name}`, remedy);
}
