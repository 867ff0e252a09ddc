/** Every view by its name, and the views of what is running. Invariant: no row holds a token or a session's id. */

import type { Supervisor } from "../agents/supervisor.js";
import type { AllowList } from "../catalog/allow-list.js";
import type { Catalog } from "../catalog/catalog.js";
import { securableOf } from "../catalog/grants.js";
import type { Rights } from "../catalog/rights.js";
import { SCHEMA_OBJECTS } from "../catalog/schema-objects.js";
import type { Members } from "../cluster/members.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Statistics } from "../routines/statistics.js";
import type { Sessions } from "../session/sessions.js";
import { isViewName, VIEWS, type ViewCell, type ViewName, type ViewRow } from "../values/reports/dictionary.js";
import { CatalogViews } from "./catalog-views.js";

export interface DictionaryHost {
  readonly catalog: Catalog;
  readonly allowedDirectories: AllowList;
  readonly sessions: Sessions;
  readonly supervisor: Supervisor;
  readonly statistics: Statistics;
  readonly members?: Members;
}

export interface Listing {
  readonly columns: string[];
  readonly rows: AsyncIterable<ViewCell[]>;
}

function rounded(ms: number | null): number | null {
  return ms === null ? null : Number(ms.toPrecision(ms < 1000 ? 3 : 6));
}

class Views extends CatalogViews {
  constructor(
    private readonly host: DictionaryHost,
    viewer: Rights,
  ) {
    super(host.catalog, host.allowedDirectories, viewer);
  }

  *sessions(): Iterable<ViewRow<"sessions">> {
    for (const session of this.host.sessions.all()) {
      const { number, user, schema, opened } = session;
      if (!this.viewer.owns({ owner: user.name })) continue;
      yield { number, user: user.name, schema, opened: opened.toISOString(), ...session.activity };
    }
  }

  *agents(): Iterable<ViewRow<"agents">> {
    for (const agent of this.host.supervisor.running()) {
      const { pid, state, origin, routine, started } = agent.status;
      if (!this.viewer.owns({ owner: origin?.user })) continue;
      yield {
        pid,
        language: agent.runtime.name,
        state,
        user: origin?.user ?? null,
        session: origin?.session ?? null,
        routine: routine ?? null,
        requestId: (state === "BUSY" && origin?.requestId) || null,
        started: started.toISOString(),
      };
    }
  }

  async *daemons(): AsyncIterable<ViewRow<"daemons">> {
    const { members } = this.host;
    if (members === undefined || !this.viewer.isAdmin) return;
    for (const { number, address = null, host, pid, started, generation, walletOpen = false } of await members.all()) {
      const answering = number === members.number;
      yield { number, address, host, pid, started: new Date(started).toISOString(), generation, walletOpen, answering };
    }
  }

  async *statistics(): AsyncIterable<ViewRow<"statistics">> {
    for (const meter of this.host.statistics.all()) {
      const { routine, key, calls, errors, totalMs } = meter;
      const object = key && (await this.host.catalog.get(SCHEMA_OBJECTS, key));
      if (!(object ? this.viewer.maySee(securableOf(object)) : this.viewer.owns({ owner: key?.[0] }))) continue;
      const p50Ms = rounded(meter.quantileMs(0.5));
      const ifTimed = (ms: number): number | null => (p50Ms === null ? null : rounded(ms));
      yield {
        routine,
        calls,
        errors,
        totalMs: rounded(totalMs) ?? 0,
        meanMs: ifTimed(totalMs / calls),
        p50Ms,
        p99Ms: rounded(meter.quantileMs(0.99)),
        maxMs: ifTimed(meter.maxMs),
      };
    }
  }
}

type Row = Readonly<Record<string, ViewCell>>;

/** `where` is as ListViewRequest has it. */
export function listView(host: DictionaryHost, viewer: Rights, view: string, where: Record<string, string>): Listing {
  if (!isViewName(view)) {
    const remedy = `Choose among ${Object.keys(VIEWS).join(", ")}.`;
    throw new ExtgateError(Errors.badRequest, `there is no view ${JSON.stringify(view)}`, { remedy });
  }
  const columns = Object.keys(VIEWS[view]);
  const conditions = Object.entries(where);
  const [unknown] = conditions.find(([column]) => !columns.includes(column)) ?? [];
  if (unknown !== undefined) {
    const remedy = `Choose among ${columns.join(", ")}.`;
    throw new ExtgateError(Errors.badRequest, `the view ${view} has no column ${JSON.stringify(unknown)}`, { remedy });
  }
  async function* rows(name: ViewName): AsyncIterable<ViewCell[]> {
    const all: Iterable<Row> | AsyncIterable<Row> = new Views(host, viewer)[name]();
    for await (const row of all) {
      if (conditions.every(([column, text]) => String(row[column] ?? "") === text))
        yield columns.map((column) => row[column] ?? null);
    }
  }
  return { columns, rows: rows(view) };
}

export async function killSession(sessions: Sessions, viewer: Rights, number: number): Promise<void> {
  const session = sessions.all().find((each) => each.number === number && viewer.owns({ owner: each.user.name }));
  if (session === undefined) {
    await sessions.refuseIfElsewhere(number);
    throw new ExtgateError(Errors.noSessionNumber, `there is no session ${number}`, {
      remedy: "`extgate list sessions` shows those that you may end.",
    });
  }
  await session.close(
    new ExtgateError(Errors.sessionKilled, `your session has been killed by ${viewer.user}`, {
      remedy: "Open a new session. What the old one had not committed is rolled back.",
    }),
  );
}
