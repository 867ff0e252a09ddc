import { type DictionaryHost, killSession, listView } from "../../operations/dictionary.js";
import { type DoctorHost, diagnose } from "../../operations/doctor.js";
import { exportCatalog } from "../../operations/export.js";
import { encodeCell, encodeDiagnosis, operationsMethods } from "../../wire/operations.js";
import { fromLong, type pb } from "../../wire/pb.js";
import { implement, type Service } from "../handlers.js";

const ROWS_A_PAGE = 256;
const TEXT_A_PAGE = 64 << 10;

export function operationsService(host: DictionaryHost & DoctorHost): Service {
  return implement(operationsMethods, {
    async *listView({ view, where }, context) {
      const { columns, rows } = listView(host, await context.user.rights(), view, where);
      yield { columns };
      let page: pb.ViewRow.$Properties[] = [];
      let units = 0;
      for await (const row of rows) {
        for (const cell of row) if (typeof cell === "string") units += cell.length;
        if (page.push({ cells: row.map(encodeCell) }) < ROWS_A_PAGE && units < TEXT_A_PAGE) continue;
        units = 0;
        yield { rows: page };
        page = [];
      }
      if (page.length > 0) yield { rows: page };
    },

    async killSession({ number }, context) {
      await killSession(host.sessions, await context.user.rights(), fromLong(number));
      await context.user.record("KILL SESSION", `session ${number}`);
      return {};
    },

    async *exportCatalog() {
      let text = "";
      for await (const part of exportCatalog(host.catalog)) {
        text += part;
        while (text.length > TEXT_A_PAGE) {
          const end = TEXT_A_PAGE + Number((text.codePointAt(TEXT_A_PAGE - 1) ?? 0) > 0xffff);
          yield { text: text.slice(0, end) };
          text = text.slice(end);
        }
      }
      yield { text };
    },

    async *diagnose(_, { signal }) {
      for await (const finding of diagnose(host, signal)) yield encodeDiagnosis(finding);
    },
  });
}
