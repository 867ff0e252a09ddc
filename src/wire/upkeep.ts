import type { CheckFinding } from "../values/reports/upkeep.js";
import { pb } from "./pb.js";
import { method } from "./service.js";

export const upkeepMethods = {
  measureStore: method("UpkeepService/MeasureStore", "unary", pb.MeasureStoreRequest, pb.MeasureStoreResponse),
  shrink: method("UpkeepService/Shrink", "unary", pb.ShrinkRequest, pb.ShrinkResponse),
  check: method("UpkeepService/Check", "download", pb.CheckRequest, pb.CheckResponse),
};

/** Each at the index that is its number on the wire. */
const KINDS: readonly CheckFinding["kind"][] = ["unknown", "lob", "pack", "totals", "unchecked"];

export function encodeFinding(finding: CheckFinding): pb.CheckFinding.$Properties {
  return { ...finding, kind: KINDS.indexOf(finding.kind) };
}

export function decodeFinding(message: pb.CheckFinding.$Properties): CheckFinding {
  const { kind, store, name, reason } = new pb.CheckFinding(message);
  return { kind: KINDS[kind] ?? "unknown", store, name, reason };
}
