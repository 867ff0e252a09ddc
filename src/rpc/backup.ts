import type { Storage } from "../storage/index.js";
import { backupMethods, decodePack, encodePart } from "../wire/backup.js";
import { pb } from "../wire/pb.js";
import { implement, type Service } from "./handlers.js";

export function backupService(storage: Storage): Service {
  return implement(backupMethods, {
    async *backup(request, { signal }) {
      for await (const part of storage.backUp(request.held.map(decodePack), signal)) {
        yield new pb.BackupResponse(encodePart(part));
      }
    },
  });
}
