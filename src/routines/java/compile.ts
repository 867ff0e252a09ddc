/** The daemon's side of the JVM's `compile` request (Compilation.java). */
import path from "node:path";
import type { Agent } from "../../agents/agent.js";
import type { Answerer } from "../../agents/runtime.js";
import type { Catalog } from "../../catalog/catalog.js";
import { listJavaPackage, type NewJavaObject, packageOf, readJavaContent } from "../../catalog/java-objects.js";
import { Errors, ExtgateError, type SourcePosition } from "../../errors/index.js";
import { serveClasses } from "./class-server.js";
import type { LoadContents, SourceText } from "./files.js";

const MOST_ERRORS_SHOWN = 10;
const LONGEST_LINE_SHOWN = 200;

interface CompileError {
  /** An index into the sources, and one into that text; -1 where the compiler gives none. */
  readonly source: number;
  readonly offset: number;
  readonly message: string;
}

interface CompileReply {
  readonly errors: readonly CompileError[];
  readonly sources: readonly {
    readonly name: string;
    readonly classes: readonly { readonly name: string; readonly bytes: Uint8Array }[];
  }[];
}

/** The class path: the classes of this load, in front of those that the schema has. */
function serveClassPath(catalog: Catalog, schema: string, loading: readonly NewJavaObject[]): Answerer {
  const classes = new Map(loading.filter(({ type }) => type === "CLASS").map(({ name, bytes }) => [name, bytes]));
  const serveRunningCode = serveClasses(catalog, schema);
  return async (ask) => {
    if (ask.op === "class") {
      const name = String(ask.name);
      return classes.get(name) ?? (await readJavaContent(catalog, { schema, type: "CLASS", name }))?.bytes ?? null;
    }
    if (ask.op !== "list") return serveRunningCode(ask);
    const replaced = new Set(ask.except as readonly string[]);
    const names = new Set([...classes.keys()].filter((name) => packageOf(name) === ask.package));
    for await (const { name, source } of listJavaPackage(catalog, schema, String(ask.package))) {
      if (source === undefined || !replaced.has(source)) names.add(name);
    }
    return [...names];
  };
}

/** Where an error is, and its line with a caret beneath. */
function locate({ file, text }: SourceText, offset: number): { position: SourcePosition; excerpt: string } {
  const lines = text.slice(0, Math.max(0, offset)).split(/\r\n|\r|\n/);
  const before = lines.at(-1) ?? "";
  const [after = ""] = text.slice(Math.max(0, offset)).split(/[\r\n]/, 1);
  const shown = before.slice(-LONGEST_LINE_SHOWN);
  return {
    position: { file, line: lines.length, column: before.length + 1 },
    excerpt: `${shown}${after.slice(0, LONGEST_LINE_SHOWN)}\n${shown.replace(/[^\t]/gu, " ")}^`,
  };
}

function explain(errors: readonly CompileError[], sources: readonly SourceText[]): ExtgateError {
  const located = errors.slice(0, MOST_ERRORS_SHOWN).map(({ source, offset, message }) => {
    const text = sources[source];
    const [summary = "", ...more] = message.split("\n");
    return { summary, more, ...(text === undefined ? undefined : locate(text, offset)) };
  });
  const details = located.flatMap(({ summary, more, position, excerpt }, index) => {
    const heading = position === undefined ? summary : `${position.file}:${position.line}: ${summary}`;
    return [...(index === 0 ? [] : [heading]), ...(excerpt === undefined ? [] : [excerpt]), ...more];
  });
  if (errors.length > located.length) details.push(`and ${errors.length - located.length} more errors`);
  return new ExtgateError(Errors.badJavaSource, `badly formed source: ${located[0]?.summary}`, {
    remedy: "Nothing was loaded. Correct the source, and load the jars that it needs before it or with it.",
    details: details.join("\n"),
    position: located[0]?.position,
  });
}

/** The sources of a load, and the classes that they compile to. */
export async function compileSources(
  agent: Agent,
  catalog: Catalog,
  schema: string,
  { objects, sources }: LoadContents,
  signal: AbortSignal,
): Promise<NewJavaObject[]> {
  const request = {
    op: "compile",
    sources: sources.map(({ file, text }) => ({ fileName: path.basename(file), text })),
  };
  const answer = serveClassPath(catalog, schema, objects);
  const reply = (await agent.request("loadjava", request, signal, answer)) as unknown as CompileReply;
  if (reply.errors.length > 0) throw explain(reply.errors, sources);
  return reply.sources.flatMap(({ name, classes }, index): NewJavaObject[] => [
    { type: "SOURCE", name, bytes: Buffer.from(sources[index]?.text ?? ""), classes: classes.map((each) => each.name) },
    ...classes.map((each): NewJavaObject => ({ type: "CLASS", ...each, source: name })),
  ]);
}
