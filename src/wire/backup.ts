import { Errors, ExtgateError } from "../errors/index.js";
import type { BackupPack, BackupPart } from "../values/reports/backup.js";
import { fromLong, pb, toLong } from "./pb.js";
import { method } from "./service.js";

export const backupMethods = {
  backup: method("BackupService/Backup", "download", pb.BackupRequest, pb.BackupResponse),
};

export function encodePack({ name, size }: BackupPack): pb.BackupPack.$Properties {
  return { name, size: toLong(size) };
}

export function decodePack(message: pb.BackupPack.$Properties): BackupPack {
  const { name, size } = new pb.BackupPack(message);
  return { name, size: fromLong(size) };
}

export function encodePart(part: BackupPart): pb.BackupResponse.$Properties {
  switch (part.kind) {
    case "cells":
      return { cells: { cells: [...part.cells] } };
    case "plan":
      return { plan: { sent: part.sent.map(encodePack), held: part.held.map(encodePack), lost: [...part.lost] } };
    case "data":
      return { data: part.data };
    case "packEnd":
      return { packEnd: { damage: part.damage } };
    case "end":
      return { end: true };
  }
}

export function decodePart({ cells, plan, data, packEnd, end }: pb.BackupResponse): BackupPart {
  if (cells) return { kind: "cells", cells: (cells.cells ?? []).map((cell) => new pb.BackupCell(cell)) };
  if (plan) {
    const { sent, held, lost } = new pb.BackupPlan(plan);
    return { kind: "plan", sent: sent.map(decodePack), held: held.map(decodePack), lost };
  }
  if (data) return { kind: "data", data };
  if (packEnd) return { kind: "packEnd", damage: packEnd.damage ?? "" };
  if (end) return { kind: "end" };
  throw new ExtgateError(Errors.newerFormat, "the daemon sent a part of a backup that this release does not know", {
    remedy: "Take the backup with the daemon's own release of extgate.",
  });
}
