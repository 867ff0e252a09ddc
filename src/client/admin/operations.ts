import { Errors, ExtgateError } from "../../errors/index.js";
import type { Finding, ViewName, ViewRow } from "../../values/reports/dictionary.js";
import { decodeCell, decodeDiagnosis, operationsMethods } from "../../wire/operations.js";
import { toLong } from "../../wire/pb.js";
import { firstOf } from "../transport/daemons.js";
import type { RequestOptions, Transport } from "../transport/transport.js";

export interface ViewOptions<View extends ViewName> extends RequestOptions {
  /** Keeps the rows that have exactly these values. */
  readonly where?: Partial<ViewRow<View>>;
}

/** With several addresses, these give the rows of each daemon in turn. */
const VIEWS_OF_ONE_DAEMON: readonly ViewName[] = ["sessions", "agents", "statistics"];

export class OperationsClient {
  constructor(private readonly transport: Transport) {}

  /** The rows of a dictionary view that this user may see, as they arrive. */
  async *rows<View extends ViewName>(view: View, options: ViewOptions<View> = {}): AsyncIterable<ViewRow<View>> {
    const given = Object.entries(options.where ?? {}).filter(([, value]) => value !== undefined);
    const where = Object.fromEntries(given.map(([column, value]) => [column, String(value ?? "")]));
    for (const daemon of VIEWS_OF_ONE_DAEMON.includes(view) ? this.transport.each() : [this.transport]) {
      let columns: readonly string[] | undefined;
      for await (const page of daemon.download(operationsMethods.listView, { view, where }, options)) {
        columns ??= page.columns;
        for (const { cells } of page.rows) {
          yield Object.fromEntries(columns.map((name, at) => [name, decodeCell(cells?.[at] ?? {})])) as ViewRow<View>;
        }
      }
    }
  }

  /** `rows`, gathered. */
  async list<View extends ViewName>(view: View, options?: ViewOptions<View>): Promise<ViewRow<View>[]> {
    const rows: ViewRow<View>[] = [];
    for await (const row of this.rows(view, options)) rows.push(row);
    return rows;
  }

  /** Ends a session by its number in the view "sessions". Its calls end, and its transaction rolls back. */
  async killSession(number: number, options?: RequestOptions): Promise<void> {
    if (!Number.isSafeInteger(number) || number < 0) {
      throw new ExtgateError(Errors.badRequest, `${number} is not the number of a session`, {
        remedy: 'Take it from the view "sessions".',
      });
    }
    const request = { number: toLong(number) };
    await firstOf(this.transport.each().map((daemon) => daemon.unary(operationsMethods.killSession, request, options)));
  }

  /** The parts of a script that recreates the catalog in an empty daemon. */
  async *exportCatalog(options?: RequestOptions): AsyncIterable<string> {
    for await (const { text } of this.transport.download(operationsMethods.exportCatalog, {}, options)) yield text;
  }

  /** Checks the daemon's machine, its settings, and the code of every published routine. */
  async *diagnose(options?: RequestOptions): AsyncIterable<Finding> {
    for await (const each of this.transport.download(operationsMethods.diagnose, {}, options))
      yield decodeDiagnosis(each);
  }
}
