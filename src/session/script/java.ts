/** Runs a script's CREATE, ALTER and DROP JAVA. A dry run checks names, but reads no file and compiles nothing. */

import type { Pause } from "../../base/steps.js";
import type { Catalog, CatalogReader } from "../../catalog/catalog.js";
import {
  dropJavaObjects,
  findJavaObject,
  type JavaObject,
  type JavaObjectId,
  putJavaObjects,
} from "../../catalog/java-objects.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { LoadBudget } from "../../languages/java/budget.js";
import { classNameOf } from "../../languages/java/class-file.js";
import { sourceObject } from "../../languages/java/compile.js";
import { decodeSource, type SourceText } from "../../languages/java/files.js";
import type { JavaLoader, LoadOptions } from "../../languages/java/loader.js";
import { bytesIn } from "../../lob/callbacks/operations.js";
import type { Bfiles } from "../../lob/files/bfiles.js";
import type { ChangeJava, CreateJava, JavaStatement } from "../../sql/ddl/java.js";
import { findInnerIncludes } from "../../sql/sqlplus/inner-includes.js";
import type { Source } from "../../sql/text/source.js";
import { formatName } from "../../values/identifier.js";
import type { Requester } from "../sessions.js";
import type { Effect } from "./calls.js";

const BASE64_STEP = 1 << 16;

export interface JavaHost {
  readonly java: JavaLoader;
  readonly bfiles: Bfiles;
}

interface Context {
  readonly host: JavaHost;
  /** The catalog, or the changes of a dry run. */
  readonly target: Pick<Catalog, "change">;
  readonly dryRun: boolean;
  readonly requester: Requester;
  /** The current schema. */
  readonly schema: string;
  readonly source: Source;
  readonly pause: Pause;
}

function labelOf({ schema, type, name }: JavaObjectId): string {
  return `Java ${type.toLowerCase()} ${formatName(schema, name)}`;
}

function done({ dryRun }: Context, id: JavaObjectId, effect: string): Effect {
  return { object: formatName(id.schema, id.name), message: `${labelOf(id)} ${dryRun ? "would be " : ""}${effect}.` };
}

function nothingToDo(id: JavaObjectId, why: string): Effect {
  return {
    outcome: "skipped",
    object: formatName(id.schema, id.name),
    message: `${labelOf(id)} ${why}; nothing to do.`,
  };
}

/** The dots in a name may stand for slashes. */
async function find(catalog: CatalogReader, id: JavaObjectId): Promise<JavaObject | undefined> {
  return (await findJavaObject(catalog, id)) ?? findJavaObject(catalog, { ...id, name: id.name.replaceAll(".", "/") });
}

async function refuseIncludes({ source, pause }: Context, text: string, at: number): Promise<void> {
  for (const include of findInnerIncludes(text)) {
    await pause();
    if (!include?.isCertain) continue;
    const remedy = "Run the script with `extgate sql`, or put the file's text in place of this line.";
    throw source.error(
      at + include.at,
      Errors.badCommand,
      `the daemon cannot include ${include.file.slice(0, 1000)}`,
      remedy,
    );
  }
}

async function decodeBase64({ source, pause }: Context, written: string, at: number): Promise<Buffer> {
  const pieces: string[] = [];
  for (let from = 0; from < written.length; from += BASE64_STEP) {
    pieces.push(
      written
        .slice(from, from + BASE64_STEP)
        .split(/\s+/)
        .join(""),
    );
    await pause();
  }
  const text = pieces.join("");
  const bytes = Buffer.from(text, "base64");
  if (bytes.toString("base64") === text) return bytes;
  throw source.error(at, Errors.valueError, "this is not base64, or it was cut short", "Encode the file again.");
}

async function readContent(context: Context, { content }: CreateJava): Promise<Buffer> {
  const { host, dryRun, requester } = context;
  if ("base64" in content) return decodeBase64(context, content.base64, content.at);
  if ("text" in content) {
    await refuseIncludes(context, content.text, content.at);
    return Buffer.from(content.text);
  }
  if (dryRun) return Buffer.alloc(0);
  const file = await host.bfiles.open(content, requester.user);
  try {
    new LoadBudget().admit(file.info.length, content.filename);
    return await bytesIn(file, { start: 0, end: file.info.length }, requester.signal);
  } finally {
    await file.close();
  }
}

/** As in Oracle, a source that is kept though invalid does not fail its statement. */
async function compile(
  context: Context,
  id: JavaObjectId,
  text: SourceText,
  effect: string,
  keeps: LoadOptions["keeps"],
): Promise<Effect> {
  const { host, requester, source } = context;
  const contents = { objects: [], sources: [text] };
  const { invalid } = await host.java.store(
    requester.user.name,
    contents,
    { schema: id.schema, keeps },
    requester.signal,
  );
  const error = invalid.find(({ name }) => name === id.name)?.error;
  if (error === undefined) return done(context, id, effect);
  const advice = "The source is invalid, and is compiled again at first use. Correct it, or load what it needs.";
  const notice = {
    text: `${error.code}: ${error.reason}\n${error.details}\n${advice}`,
    position: error.position ?? source.position(0),
  };
  return { ...done(context, id, `${effect} with compilation errors`), notices: [notice] };
}

async function create(context: Context, statement: CreateJava): Promise<Effect> {
  const { target, dryRun, source } = context;
  const { type, content, ifExists } = statement;
  const bytes = await readContent(context, statement);
  const file =
    "filename" in content ? content.filename : type === "CLASS" ? "the content" : `${statement.name.name}.java`;
  const name =
    type !== "CLASS"
      ? statement.name.name
      : dryRun && "filename" in content
        ? file.replace(/\.class$/, "")
        : classNameOf(bytes, file);
  const id = { schema: statement.name.schema ?? context.schema, type, name };
  const old = await target.change((draft) => findJavaObject(draft, id));
  if (old !== undefined && ifExists === "keep") return nothingToDo(id, "already exists");
  if (old !== undefined && ifExists === "fail") {
    const remedy = "Write CREATE OR REPLACE, or choose another name.";
    throw source.error(statement.name.at, Errors.nameInUse, `${labelOf(id)} already exists`, remedy);
  }
  const effect = old === undefined ? "created" : "replaced";
  const origin = "text" in content ? source.position(content.at) : undefined;
  const text = type === "SOURCE" ? { ...decodeSource(bytes, file), name, origin } : undefined;
  if (text !== undefined && statement.compile && !dryRun)
    return compile(context, id, text, effect, statement.noForce ? "none" : "all");
  const object = text === undefined ? { type, name, bytes } : sourceObject(text, name);
  await target.change((draft) => putJavaObjects(draft, id.schema, [object]));
  return done(context, id, effect);
}

async function change(context: Context, { verb, type, name, mayBeMissing }: ChangeJava): Promise<Effect> {
  const { host, target, dryRun, source } = context;
  const id = { schema: name.schema ?? context.schema, type, name: name.name };
  const found = await target.change(async (draft) => {
    const object = await find(draft, id);
    if (object !== undefined && verb === "drop") await dropJavaObjects(draft, id.schema, [object]);
    return object;
  });
  if (found === undefined) {
    if (mayBeMissing) return nothingToDo(id, "does not exist");
    const remedy = "Check its spelling, and put a name with lower case in double quotes.";
    throw source.error(name.at, Errors.noSuchObject, `there is no ${labelOf(id)}`, remedy);
  }
  if (verb === "drop") return done(context, found, "dropped");
  if (type === "CLASS" || dryRun) return done(context, found, "altered");
  return compile(context, found, await host.java.textOf(found), "altered", "all");
}

export async function runJavaStatement(context: Context, statement: JavaStatement): Promise<Effect> {
  try {
    const verb = statement.verb === "create" ? "CREATE" : statement.verb === "drop" ? "DROP" : "ALTER";
    const authorize = async (): Promise<void> =>
      (await context.requester.user.rights()).requireToChange(
        verb,
        "PROCEDURE",
        statement.name.schema ?? context.schema,
      );
    await authorize();
    // And again in each change, so that nothing is written for a user who has been dropped meanwhile.
    const target: Context["target"] = {
      change: (edit) => context.target.change((draft) => authorize().then(() => edit(draft))),
    };
    const authorized = { ...context, target };
    return await (statement.verb === "create" ? create(authorized, statement) : change(authorized, statement));
  } catch (caught) {
    if (!(caught instanceof ExtgateError) || caught.position !== undefined || context.requester.signal.aborted)
      throw caught;
    throw caught.amend({ position: context.source.position(statement.name.at) });
  }
}
