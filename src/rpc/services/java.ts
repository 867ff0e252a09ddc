import { runSteps, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { JavaFile } from "../../languages/java/archive.js";
import { LoadBudget } from "../../languages/java/budget.js";
import type { JavaLoader, LoadOptions } from "../../languages/java/loader.js";
import { encodeJavaObject, javaMethods } from "../../wire/java.js";
import type { pb } from "../../wire/pb.js";
import { implement, type RequestContext, type Service } from "../handlers.js";

const MOST_SCHEMA_BYTES = 128;
const MOST_NAME_BYTES = 4096;
/** What the daemon keeps beside the bytes of each piece of a file. */
const PIECE_BYTES = 200;
const UNCHECKED_BYTES = 1 << 20;

function checkName(name: string, mostBytes: number): string {
  if (Buffer.byteLength(name) <= mostBytes && !name.includes("\0")) return name;
  throw new ExtgateError(Errors.badRequest, `${JSON.stringify(name.slice(0, 80))} cannot be a name`, {
    remedy: `Give one of at most ${mostBytes} bytes, none of them NUL.`,
  });
}

function outOfOrder(reason: string): ExtgateError {
  return new ExtgateError(Errors.badRequest, `${reason}, so nothing was loaded`, {
    remedy: "Send `file` and its `data` for each file, and then `commit`.",
  });
}

interface Received {
  readonly files: JavaFile[];
  readonly names: string[];
  readonly options: LoadOptions;
}

interface Pieces {
  readonly name: string;
  readonly pieces: Uint8Array[];
}

function* join(files: readonly Pieces[]): Steps<JavaFile[]> {
  const joined: JavaFile[] = [];
  for (const { name, pieces } of files) {
    const bytes = Buffer.allocUnsafe(pieces.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const piece of pieces.splice(0)) {
      bytes.set(piece, at);
      at += piece.length;
      yield;
    }
    joined.push({ name, bytes });
  }
  return joined;
}

/** The schema comes last, so a caller who could change none is refused as soon as the files are large. */
async function receive(
  requests: AsyncIterable<pb.DropJavaRequest.$Properties>,
  verb: "CREATE" | "DROP",
  { user, signal, keep }: RequestContext,
): Promise<Received> {
  let kept = 0;
  const budget = new LoadBudget();
  const files: Pieces[] = [];
  const names: string[] = [];
  for await (const { file, data, commit, name: objectName } of requests) {
    if (commit) {
      const options = {
        schema: checkName(commit.schema || user.name, MOST_SCHEMA_BYTES),
        encoding: commit.encoding ?? "",
        keeps: commit.keepInvalid ? ("unresolved" as const) : ("none" as const),
      };
      return {
        files: await runSteps(join(files), signal),
        names,
        options,
      };
    }
    const bytes = PIECE_BYTES + (data?.length ?? file?.name?.length ?? objectName?.length ?? 0);
    if (kept <= UNCHECKED_BYTES && kept + bytes > UNCHECKED_BYTES)
      (await user.rights()).requireToChange(verb, "PROCEDURE", user.name);
    kept += bytes;
    keep(bytes);
    if (objectName) {
      budget.countFile(checkName(objectName, MOST_NAME_BYTES));
      names.push(objectName);
      continue;
    }
    if (file) {
      const name = file.name ?? "";
      budget.countFile(name);
      budget.spend(name.length, name.slice(0, 80));
      files.push({ name, pieces: [] });
      continue;
    }
    const current = files.at(-1);
    if (current === undefined) throw outOfOrder("the load does not start with a file");
    if (!data?.length) continue;
    budget.spend(data.length, current.name);
    current.pieces.push(data);
  }
  throw outOfOrder("the load ended without a commit");
}

export function javaService(loader: JavaLoader): Service {
  return implement(javaMethods, {
    async loadJava(requests, context) {
      const { user, signal } = context;
      const { files, options } = await receive(requests, "CREATE", context);
      return { objects: (await loader.load(user, files, options, signal)).map(encodeJavaObject) };
    },

    async dropJava(requests, context) {
      const { user, signal } = context;
      const { files, names, options } = await receive(requests, "DROP", context);
      return { objects: (await loader.drop(user, files, names, options, signal)).map(encodeJavaObject) };
    },
  });
}
