/** `loadjava`. Invariant: everything is unpacked, checked and compiled before the one commit that stores it. */
import type { AgentPool } from "../../agents/pool.js";
import type { Runtime } from "../../agents/runtime.js";
import type { Catalog } from "../../catalog/catalog.js";
import { type JavaChange, type NewJavaObject, putJavaObjects } from "../../catalog/java-objects.js";
import type { User } from "../../catalog/users.js";
import type { JavaFile } from "./archive.js";
import { compileSources } from "./compile.js";
import { type LoadContents, sortFiles } from "./files.js";

export class JavaLoader {
  constructor(
    private readonly catalog: Catalog,
    private readonly pool: AgentPool,
    private readonly runtime: Runtime,
  ) {}

  /** Loads into the user's own schema. Only sources need a JVM. */
  async load(user: User, files: readonly JavaFile[], signal: AbortSignal): Promise<JavaChange[]> {
    const contents = await sortFiles(files, signal);
    const compiled = contents.sources.length === 0 ? [] : await this.compile(user, contents, signal);
    const latest = new Map([...contents.objects, ...compiled].map((each) => [`${each.type} ${each.name}`, each]));
    return this.catalog.change(async (draft) => {
      const changes = await putJavaObjects(draft, user.name, [...latest.values()]);
      signal.throwIfAborted();
      return changes;
    });
  }

  private compile({ name }: User, contents: LoadContents, signal: AbortSignal): Promise<NewJavaObject[]> {
    return this.pool
      .of(name)
      .borrow(this.runtime, "", signal, (agent) => compileSources(agent, this.catalog, name, contents, signal));
  }
}
