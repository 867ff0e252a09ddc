/**
 * The statements that recreate the schema objects, each as it was written and in the schema that it was run in.
 * Invariant: a statement comes after those of all that it needs, cycles apart.
 */

import { isTurnOver, pause, runSteps } from "../base/steps.js";
import type { CatalogReader } from "../catalog/catalog.js";
import { hasIsoFloat } from "../catalog/libraries.js";
import { writtenName } from "../catalog/model/code.js";
import { PUBLIC } from "../catalog/model/routine-spec.js";
import { findNamed } from "../catalog/names.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { ADMIN } from "../catalog/users.js";
import { parseDefinition } from "../session/script/statements.js";
import type { Deferred } from "../sql/ddl/statement.js";
import { Source } from "../sql/text/source.js";
import { firstSpan } from "../sql/text/split.js";
import { referencesOf } from "./references.js";
import { quoted } from "./sql-text.js";

/** The packages whose subtypes and constants the text uses. They leave no trace in the stored headings. */
async function packagesIn(catalog: CatalogReader, { schema, source: text }: SchemaObject): Promise<string[]> {
  const source = new Source(text);
  const span = await runSteps(firstSpan(source.text));
  const statement = span && (parseDefinition(source, span) as Partial<Deferred<unknown>>);
  const names: string[] = [];
  for (const qualifier of statement?.qualifiers ?? []) {
    const object = (await findNamed(catalog, schema, qualifier))?.object;
    if (object?.type === "PACKAGE") names.push(writtenName(object));
  }
  return names;
}

/** Depth first. Bodies are left out of account, since they all come after. */
async function inOrder(catalog: CatalogReader, objects: ReadonlyMap<string, SchemaObject>): Promise<SchemaObject[]> {
  const ordered: SchemaObject[] = [];
  const seen = new Set<string>();
  const visit = async (name: string): Promise<void> => {
    const object = objects.get(name);
    if (object === undefined || seen.has(name)) return;
    seen.add(name);
    if (isTurnOver()) await pause(undefined);
    const heading = "members" in object ? { ...object, body: undefined } : object;
    // A type's methods may name a type that is made of it, and that one must come second.
    const needs = await referencesOf(catalog, heading.type === "TYPE" ? { ...heading, members: [] } : heading);
    for (const needed of [...needs.map((each) => each.name), ...(await packagesIn(catalog, object))])
      await visit(needed);
    ordered.push(object);
  };
  for (const name of objects.keys()) await visit(name);
  return ordered;
}

class Script {
  readonly statements: string[] = [];
  private schema: string | undefined;

  enter(schema: string): void {
    if (schema !== this.schema) this.statements.push(`ALTER SESSION SET CURRENT_SCHEMA = ${quoted(schema)};`);
    this.schema = schema;
  }

  add(schema: string, source: string): void {
    this.enter(schema);
    this.statements.push(`${source};\n/`);
  }
}

export async function objectStatements(catalog: CatalogReader): Promise<string[]> {
  const script = new Script();
  const { statements } = script;
  const others = new Map<string, SchemaObject>();
  /** Libraries that were dropped from under routines, which could not be created without them. */
  const dropped = new Set<string>();
  const libraries: SchemaObject[] = [];
  for await (const object of catalog.list(SCHEMA_OBJECTS)) {
    for (const { type, name, exists } of await referencesOf(catalog, object)) {
      if (!exists && type === "LIBRARY") dropped.add(name);
    }
    if (object.type === "SYNONYM") {
      const { schema, name, target } = object;
      const what = schema === PUBLIC ? `PUBLIC SYNONYM ${quoted(name)}` : `SYNONYM ${quoted(schema, name)}`;
      statements.push(`CREATE OR REPLACE ${what} FOR ${quoted(target.schema, target.name)};`);
    } else if (object.type === "LIBRARY") libraries.push(object);
    else others.set(writtenName(object), object);
  }
  for (const name of dropped) statements.push(`CREATE LIBRARY ${name} AS '/dropped';`);
  for (const { schema, name, source } of libraries) {
    script.add(schema, source);
    if (await hasIsoFloat(catalog, [schema, name])) statements.push(`ALTER LIBRARY ${quoted(schema, name)} FLOAT ISO;`);
  }
  const ordered = await inOrder(catalog, others);
  for (const { schema, source } of ordered) script.add(schema, source);
  for (const object of ordered) if ("body" in object && object.body) script.add(object.schema, object.body.source);
  for (const name of dropped) statements.push(`DROP LIBRARY ${name};`);
  script.enter(ADMIN);
  return statements;
}
