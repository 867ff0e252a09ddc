/**
 * Answers the JVM's class loader (SchemaLoader.java) from the catalog.
 * Invariant: a routine reads the Java objects of its own schema only, whatever the agent asks for.
 */

import type { Callback } from "../../agents/protocol/callbacks.js";
import type { Answerer } from "../../agents/runtime.js";
import type { Catalog } from "../../catalog/catalog.js";
import { findJavaObject, type JavaObjectId, readJavaContent } from "../../catalog/java-objects.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Datum } from "../../values/datum.js";

function unknownAsk({ op }: Callback): ExtgateError {
  return new ExtgateError(Errors.unsupported, `Java code cannot ask for "${op}" at this point`, {
    remedy: "Let a routine's threads finish before it returns.",
  });
}

export function serveClasses(catalog: Catalog, schema: string): Answerer {
  const idOf = (type = "", name = ""): JavaObjectId => {
    return { schema, type: type === "CLASS" ? "CLASS" : "RESOURCE", name };
  };
  return async (ask) => {
    if ((ask.op !== "fetch" && ask.op !== "digests") || ask.schema !== schema) throw unknownAsk(ask);
    if (ask.op === "fetch") {
      const content = await readJavaContent(catalog, idOf(ask.type, ask.name));
      return content === undefined ? null : { ...content };
    }
    const digests: Datum[] = [];
    for (const [type, name] of ask.objects) {
      digests.push((await findJavaObject(catalog, idOf(type, name)))?.digest ?? null);
    }
    return digests;
  };
}
