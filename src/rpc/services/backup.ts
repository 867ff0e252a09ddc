import { mapInSteps, runSteps } from "../../base/steps.js";
import type { Storage } from "../../storage/index.js";
import { backupMethods, decodePack, encodePart } from "../../wire/backup.js";
import { pb } from "../../wire/pb.js";
import { implement, type Service } from "../handlers.js";

export function backupService(storage: Storage): Service {
  return implement(backupMethods, {
    async *backup(request, { signal }) {
      for await (const part of storage.backUp(await runSteps(mapInSteps(request.held, decodePack), signal), signal)) {
        yield new pb.BackupResponse(encodePart(part));
      }
    },
  });
}
