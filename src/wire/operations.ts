import type { Finding, ViewCell } from "../values/reports/dictionary.js";
import { pb } from "./pb.js";
import { method } from "./service.js";

/** A request may bring its own id in this header. Every response has the id that was used in this trailer. */
export const REQUEST_ID_HEADER = "x-request-id";

export const operationsMethods = {
  listView: method("OperationsService/ListView", "download", pb.ListViewRequest, pb.ListViewResponse),
  killSession: method("OperationsService/KillSession", "unary", pb.KillSessionRequest, pb.KillSessionResponse),
  exportCatalog: method(
    "OperationsService/ExportCatalog",
    "download",
    pb.ExportCatalogRequest,
    pb.ExportCatalogResponse,
  ),
  diagnose: method("OperationsService/Diagnose", "download", pb.DiagnoseRequest, pb.DiagnoseResponse),
};

export function encodeCell(cell: ViewCell): pb.ViewCell.$Properties {
  if (cell === null) return {};
  if (typeof cell === "string") return { text: cell };
  return typeof cell === "number" ? { number: cell } : { flag: cell };
}

export function decodeCell({ text, number, flag }: pb.ViewCell.$Properties): ViewCell {
  return text ?? number ?? flag ?? null;
}

/** In the order of their numbers on the wire, which start at 1. */
const VERDICTS: readonly Finding["verdict"][] = ["ok", "warning", "failed"];

export function encodeDiagnosis(finding: Finding): pb.DiagnoseResponse.$Properties {
  return { ...finding, verdict: VERDICTS.indexOf(finding.verdict) + 1 };
}

export function decodeDiagnosis({ verdict, subject, message, remedy, code, details }: pb.DiagnoseResponse): Finding {
  return {
    verdict: VERDICTS[verdict - 1] ?? "warning",
    subject,
    message,
    ...(remedy && { remedy }),
    ...(code && { code }),
    ...(details && { details }),
  };
}
