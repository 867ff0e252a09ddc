import { Errors, ExtgateError } from "../errors/index.js";
import type { JavaFile } from "../routines/java/archive.js";
import { LoadBudget } from "../routines/java/budget.js";
import type { JavaLoader } from "../routines/java/loader.js";
import { encodeJavaObject, javaMethods } from "../wire/java.js";
import type { pb } from "../wire/pb.js";
import { implement, type Service } from "./handlers.js";

function outOfOrder(reason: string): ExtgateError {
  return new ExtgateError(Errors.badRequest, `${reason}, so nothing was loaded`, {
    remedy: "Send `file` and its `data` for each file, and then `commit`.",
  });
}

async function receiveFiles(requests: AsyncIterable<pb.LoadJavaRequest>): Promise<JavaFile[]> {
  const budget = new LoadBudget();
  const files: { readonly name: string; readonly pieces: Uint8Array[] }[] = [];
  for await (const { file, data, commit } of requests) {
    if (commit) return files.map(({ name, pieces }) => ({ name, bytes: Buffer.concat(pieces.splice(0)) }));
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
      const changes = await loader.load(user, await receiveFiles(requests), signal);
      return { objects: changes.map(encodeJavaObject) };
    },
  });
}
