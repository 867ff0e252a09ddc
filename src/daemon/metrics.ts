/** Prometheus metrics. Invariant: no label takes its value from a request, so the number of series is bounded. */
import { statfs } from "node:fs/promises";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Supervisor } from "../agents/supervisor.js";
import type { CatalogReader } from "../catalog/catalog.js";
import { STORES } from "../catalog/stores.js";
import type { RequestObserver } from "../requests/runner.js";
import type { Meter, Statistics } from "../routines/statistics.js";
import type { Service } from "../rpc/handlers.js";
import type { Sessions } from "../session/sessions.js";
import type { Storage } from "../storage/index.js";

export interface MetricsHost {
  readonly root: string;
  readonly statistics: Statistics;
  readonly supervisor: Supervisor;
  readonly sessions: Sessions;
  readonly catalog: CatalogReader;
  readonly storage: Pick<Storage, "space">;
}

type Sample = readonly [labels: Record<string, string>, value: number];

const RPC_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
const MOST_STORES = 500;

function nameOf(path: string): string {
  return path.replace("/extgate.v1.", "");
}

export class Metrics {
  readonly registry = new Registry();
  private readonly requests = new Counter({
    name: "extgate_rpcs_total",
    help: "Finished RPCs",
    labelNames: ["rpc", "status"],
    registers: [this.registry],
  });
  private readonly seconds = new Histogram({
    name: "extgate_rpc_seconds",
    help: "How long RPCs took",
    labelNames: ["rpc"],
    buckets: RPC_SECONDS,
    registers: [this.registry],
  });
  private readonly traffic = new Map<string, { received: number; sent: number }>();

  constructor(host: MetricsHost) {
    collectDefaultMetrics({ register: this.registry });
    this.sampled("extgate_rpc_bytes_total", "Bytes of messages, LOB content included", ["rpc", "direction"], () =>
      [...this.traffic].flatMap(([rpc, counts]) =>
        Object.entries(counts).flatMap(([direction, bytes]): Sample[] =>
          bytes > 0 ? [[{ rpc, direction }, bytes]] : [],
        ),
      ),
    );
    this.addRoutines(host);
    this.addAgents(host);
    this.addStorage(host);
  }

  readonly observe: RequestObserver = (path, status, ms) => {
    const rpc = nameOf(path);
    this.requests.inc({ rpc, status });
    this.seconds.observe({ rpc }, ms / 1000);
  };

  /** The same service, with the bytes of its messages counted. */
  metered(service: Service): Service {
    return service.map((entry) => {
      const { method } = entry;
      const counts = { received: 0, sent: 0 };
      this.traffic.set(nameOf(method.path), counts);
      const requestDeserialize = (bytes: Buffer): unknown => {
        counts.received += bytes.length;
        return method.requestDeserialize(bytes);
      };
      const responseSerialize = (fields: never): Buffer => {
        const bytes = method.responseSerialize(fields);
        counts.sent += bytes.length;
        return bytes;
      };
      return { ...entry, method: { ...method, requestDeserialize, responseSerialize } };
    });
  }

  private addRoutines({ statistics }: MetricsHost): void {
    const add = (name: string, help: string, figure: (meter: Meter) => number): void =>
      this.sampled(`extgate_routine_${name}_total`, help, ["routine"], () =>
        statistics.all().map((meter) => [{ routine: meter.routine }, figure(meter)]),
      );
    add("calls", "Calls, each row of a batch included", ({ calls }) => calls);
    add("errors", "Calls that failed", ({ errors }) => errors);
    add("seconds", "Time that calls took in agents", ({ totalMs }) => totalMs / 1000);
  }

  private addAgents({ supervisor, sessions }: MetricsHost): void {
    this.sampled("extgate_agents", "Agents that are running", ["language", "state"], () =>
      supervisor.running().map(({ runtime, status }) => [{ language: runtime.name, state: status.state }, 1]),
    );
    this.sampled("extgate_agent_starts_total", "Agents that were started", [], () => [[{}, supervisor.counts.started]]);
    this.sampled("extgate_agent_losses_total", "Agents that crashed or were killed", [], () => [
      [{}, supervisor.counts.lost],
    ]);
    this.sampled("extgate_sessions", "Open sessions", [], () => [[{}, sessions.all().length]]);
  }

  private addStorage({ catalog, storage, root }: MetricsHost): void {
    const add = (name: string, help: string, figure: "lobs" | "logicalBytes" | "storedBytes"): void =>
      this.sampled(`extgate_store_${name}`, help, ["store"], async () => {
        const samples: Sample[] = [];
        for await (const { name: store, id } of catalog.list(STORES)) {
          if (samples.push([{ store }, (await storage.space(id))[figure]]) === MOST_STORES) break;
        }
        return samples;
      });
    add("lobs", "LOBs in a store", "lobs");
    add("logical_bytes", "The sum of their lengths", "logicalBytes");
    add("stored_bytes", "What they take on the disk", "storedBytes");
    this.sampled("extgate_data_free_bytes", "Free space under the data directory", [], async () => {
      const { bavail, bsize } = await statfs(root);
      return [[{}, bavail * bsize]];
    });
  }

  /** A metric that is read at each scrape, and so costs nothing between them. Samples with equal labels add up. */
  private sampled(name: string, help: string, labelNames: string[], read: () => Sample[] | Promise<Sample[]>): void {
    const collect = async (): Promise<void> => {
      const samples = await read();
      metric.reset();
      for (const [labels, value] of samples) metric.inc(labels, value);
    };
    const options = { name, help, labelNames, registers: [this.registry], collect };
    const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
  }
}
