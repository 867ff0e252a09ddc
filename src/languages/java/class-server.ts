/**
 * Answers the JVM's class loader (SchemaLoader.java) from the catalog.
 * Invariant: a routine reads the Java objects of its own schema only, whatever the agent asks for.
 */

import { type CallbackTable, callback, Member, route } from "../../agents/protocol/callbacks.js";
import type { Catalog } from "../../catalog/catalog.js";
import { findJavaObject, type JavaObjectId, readJavaContent } from "../../catalog/java-objects.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Datum, DatumMap } from "../../values/datum.js";

const { name, listOf } = Member;

function idOf(schema: string, type = "", name = ""): JavaObjectId {
  return { schema, type: type === "CLASS" ? "CLASS" : "RESOURCE", name };
}

const LOADER_CALLBACKS: CallbackTable<{ readonly catalog: Catalog; readonly schema: string }> = {
  fetch: callback({ type: name, name }, async ({ catalog, schema }, ask) => {
    const content = await readJavaContent(catalog, idOf(schema, ask.type, ask.name));
    return content === undefined ? null : { ...content };
  }),
  digests: callback({ objects: listOf(listOf(name)) }, async ({ catalog, schema }, { objects }) => {
    const digests: Datum[] = [];
    for (const [type, name] of objects) {
      digests.push((await findJavaObject(catalog, idOf(schema, type, name)))?.digest ?? null);
    }
    return digests;
  }),
};

async function refuse({ op }: DatumMap): Promise<never> {
  throw new ExtgateError(Errors.unsupported, `Java code cannot ask for "${op}" at this point`, {
    remedy: "Let a routine's threads finish before it returns.",
  });
}

export function serveClasses(catalog: Catalog, schema: string): (ask: DatumMap) => Promise<Datum> {
  return (ask) => (ask.schema === schema ? route(LOADER_CALLBACKS, { catalog, schema }, ask, refuse) : refuse(ask));
}
