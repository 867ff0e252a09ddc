/** The daemon's side of the JVM's `compile` request (Compilation.java). */

import path from "node:path";
import type { Agent } from "../../agents/agent.js";
import { type CallbackTable, callback, Member, route } from "../../agents/protocol/callbacks.js";
import type { Answerer } from "../../agents/runtime.js";
import type { Signal } from "../../base/cancellation.js";
import type { Catalog } from "../../catalog/catalog.js";
import { listJavaPackage, type NewJavaObject, packageOf, readJavaContent } from "../../catalog/java-objects.js";
import { Errors, ExtgateError, type SourcePosition } from "../../errors/index.js";
import { classesUsedBy } from "./class-file.js";
import { serveClasses } from "./class-server.js";
import type { LoadContents, SourceText } from "./files.js";

const MOST_ERRORS_SHOWN = 10;
const LONGEST_LINE_SHOWN = 200;
/** To the compiler, the unknown `Tax` in `Tax.rate()` is a variable. The last two follow from a missing class. */
const LACKS_CLASS =
  /^(package \S+ does not exist|cannot find symbol\s+symbol:\s+(class |variable \p{Lu})|static import only|method does not override)/u;

interface CompileError {
  /** An index into the sources, and one into that text; -1 where the compiler gives none. */
  readonly source: number;
  readonly offset: number;
  readonly syntax: boolean;
  readonly message: string;
}

interface CompileReply {
  readonly errors: readonly CompileError[];
  readonly sources: readonly {
    readonly name: string;
    readonly declares: readonly string[];
    readonly classes: readonly { readonly name: string; readonly bytes: Uint8Array }[];
  }[];
}

/** A source that does not compile. */
export interface InvalidSource {
  readonly source: SourceText;
  readonly name: string;
  /** Its top-level classes. */
  readonly declares: readonly string[];
  /** "unresolved" if it seems to lack only classes that are not loaded. */
  readonly fault: "syntax" | "unresolved" | "other";
  readonly error: ExtgateError;
}

export interface CompiledSource {
  /** The sources that compile, and their classes. */
  readonly objects: NewJavaObject[];
  readonly invalid: InvalidSource[];
}

/** The classes of this load, in front of those that the schema has. */
interface ClassPath {
  readonly catalog: Catalog;
  readonly schema: string;
  readonly classes: ReadonlyMap<string, Uint8Array>;
}

const COMPILER_CALLBACKS: CallbackTable<ClassPath> = {
  class: callback({ name: Member.name }, async ({ catalog, schema, classes }, { name }) => {
    return classes.get(name) ?? (await readJavaContent(catalog, { schema, type: "CLASS", name }))?.bytes ?? null;
  }),
  list: callback(
    { package: Member.name, except: Member.listOf(Member.name) },
    async ({ catalog, schema, classes }, ask) => {
      const replaced = new Set(ask.except);
      const names = new Set([...classes.keys()].filter((name) => packageOf(name) === ask.package));
      for await (const { name, source } of listJavaPackage(catalog, schema, ask.package)) {
        if (source === undefined || !replaced.has(source)) names.add(name);
      }
      return [...names];
    },
  ),
};

function serveClassPath(catalog: Catalog, schema: string, loading: readonly NewJavaObject[]): Answerer {
  const classes = new Map(loading.filter(({ type }) => type === "CLASS").map(({ name, bytes }) => [name, bytes]));
  return (ask) => route(COMPILER_CALLBACKS, { catalog, schema, classes }, ask, serveClasses(catalog, schema));
}

/** Where an error is, and its line with a caret beneath. */
function locate({ file, text, origin }: SourceText, offset: number): { position: SourcePosition; excerpt: string } {
  const lines = text.slice(0, Math.max(0, offset)).split(/\r\n|\r|\n/);
  const before = lines.at(-1) ?? "";
  const [after = ""] = text.slice(Math.max(0, offset)).split(/[\r\n]/, 1);
  const shown = before.slice(-LONGEST_LINE_SHOWN);
  return {
    position: {
      file: origin === undefined ? file : origin.file,
      line: (origin?.line ?? 1) + lines.length - 1,
      column: before.length + (lines.length === 1 ? (origin?.column ?? 1) : 1),
    },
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
    const heading = position === undefined ? summary : `${position.file ?? "line"}:${position.line}: ${summary}`;
    return [...(index === 0 ? [] : [heading]), ...(excerpt === undefined ? [] : [excerpt]), ...more];
  });
  if (errors.length > located.length) details.push(`and ${errors.length - located.length} more errors`);
  return new ExtgateError(Errors.badJavaSource, `badly formed source: ${located[0]?.summary}`, {
    remedy: "Nothing was loaded. Correct the source, and load the jars that it needs before it or with it.",
    details: details.join("\n"),
    position: located[0]?.position,
  });
}

/** A source as the catalog keeps it. With no `classes`, it is invalid. */
export function sourceObject(
  { file, text, origin }: SourceText,
  name: string,
  classes?: readonly NewJavaObject[],
): NewJavaObject {
  const used = new Set(classes?.flatMap(({ bytes }) => classesUsedBy(bytes)));
  return {
    type: "SOURCE",
    name,
    bytes: Buffer.from(text),
    file,
    origin,
    classes: classes?.map((each) => each.name),
    uses: [...used].filter((each) => !each.startsWith("java/")),
    invalid: classes === undefined,
  };
}

/** Compiles in one JVM, for one schema. */
export class Compiler {
  constructor(
    private readonly agent: Agent,
    private readonly catalog: Catalog,
    private readonly schema: string,
    private readonly signal: Signal,
  ) {}

  /** Compiles all that can be: sources with errors are set aside, and the rest tried again without them. */
  async compile({ objects, sources }: LoadContents): Promise<CompiledSource> {
    const invalid: InvalidSource[] = [];
    for (let left = sources; left.length > 0; ) {
      const reply = await this.request({ objects, sources: left }, false);
      if (reply.errors.length === 0) return { objects: objectsOf(reply, left), invalid };
      const tried = left;
      left = tried.filter((source, index) => {
        const errors = reply.errors.filter((error) => error.source === index || error.source < 0);
        if (errors.length === 0) return true;
        const { name = "", declares = [] } = reply.sources[index] ?? {};
        invalid.push({
          source,
          name,
          declares,
          fault: faultOf(errors),
          error: explain(errors, tried),
        });
        return false;
      });
    }
    return { objects: [], invalid };
  }

  /** The names that the sources would be stored under. */
  async namesOf(sources: SourceText[]): Promise<string[]> {
    return (await this.request({ objects: [], sources }, true)).sources.map(({ name }) => name);
  }

  private async request({ objects, sources }: LoadContents, parseOnly: boolean): Promise<CompileReply> {
    const texts = sources.map(({ file, text, name }) => ({ fileName: path.basename(file), text, name }));
    const answer = serveClassPath(this.catalog, this.schema, objects);
    const request = { op: "compile", sources: texts, parseOnly };
    return (await this.agent.request("the Java compiler", request, this.signal, answer)) as unknown as CompileReply;
  }
}

function faultOf(errors: readonly CompileError[]): InvalidSource["fault"] {
  if (errors.some(({ syntax }) => syntax)) return "syntax";
  return errors.every(({ message }) => LACKS_CLASS.test(message)) ? "unresolved" : "other";
}

function objectsOf(reply: CompileReply, sources: readonly SourceText[]): NewJavaObject[] {
  return reply.sources.flatMap(({ name, classes }, index) => {
    const objects = classes.map((each): NewJavaObject => ({ type: "CLASS", ...each, source: name }));
    return [sourceObject(sources[index] as SourceText, name, objects), ...objects];
  });
}
