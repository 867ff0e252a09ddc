import { Errors, ExtgateError } from "../errors/index.js";
import type { JavaFile } from "../routines/java/archive.js";
import { LoadBudget } from "../routines/java/budget.js";
import type { JavaLoader, LoadOptions } from "../routines/java/loader.js";
import { encodeJavaObject, javaMethods } from "../wire/java.js";
import type { pb } from "../wire/pb.js";
import { implement, type Service } from "./handlers.js";

const MOST_SCHEMA_BYTES = 128;
const MOST_NAME_BYTES = 4096;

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

async function receive(requests: AsyncIterable<pb.DropJavaRequest.$Properties>, ownSchema: string): Promise<Received> {
  const budget = new LoadBudget();
  const files: { readonly name: string; readonly pieces: Uint8Array[] }[] = [];
  const names: string[] = [];
  for await (const { file, data, commit, name: objectName } of requests) {
    if (commit) {
      const options = {
        schema: checkName(commit.schema || ownSchema, MOST_SCHEMA_BYTES),
        encoding: commit.encoding ?? "",
        keeps: commit.keepInvalid ? ("unresolved" as const) : ("none" as const),
      };
      return {
        files: files.map(({ name, pieces }) => ({ name, bytes: Buffer.concat(pieces.splice(0)) })),
        names,
        options,
      };
    }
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
    async loadJava(requests, { user, signal }) {
      const { files, options } = await receive(requests, user.name);
      return { objects: (await loader.load(user, files, options, signal)).map(encodeJavaObject) };
    },

    async dropJava(requests, { user, signal }) {
      const { files, names, options } = await receive(requests, user.name);
      return { objects: (await loader.drop(user, files, names, options, signal)).map(encodeJavaObject) };
    },
  });
}
