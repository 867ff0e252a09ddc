/** Serves GET /metrics over plain HTTP, to anyone who can reach the address. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Logger } from "pino";
import type { Registry } from "prom-client";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";

const MOST_CONNECTIONS = 32;
const IDLE_MS = 30_000;

/** `address` is HOST:PORT, or a port on the loopback interface. Resolves with the way to stop. */
export async function serveMetrics(registry: Registry, address: string, log: Logger): Promise<() => Promise<void>> {
  let scrape: Promise<string> | undefined;
  const server = createServer(({ method, url = "" }, response) => {
    if (url.split("?")[0] !== "/metrics") return void response.writeHead(404).end("The metrics are at /metrics.\n");
    if (method !== "GET" && method !== "HEAD") return void response.writeHead(405, { allow: "GET, HEAD" }).end();
    scrape ??= registry.metrics().finally(() => (scrape = undefined));
    scrape.then(
      (text) => response.writeHead(200, { "content-type": registry.contentType }).end(text),
      (err: unknown) => {
        log.error({ err }, "the metrics could not be gathered");
        response.writeHead(500).end("The daemon's log has the cause.\n");
      },
    );
  }).setTimeout(IDLE_MS);
  server.maxConnections = MOST_CONNECTIONS;
  const colon = address.lastIndexOf(":");
  const host = colon < 0 ? "127.0.0.1" : address.slice(0, colon);
  try {
    await once(server.listen(Number(address.slice(colon + 1)), host.replace(/^\[|\]$/g, "")), "listening");
  } catch (cause) {
    throw new ExtgateError(Errors.cannotListen, `cannot serve metrics on ${address}: ${messageOf(cause)}`, {
      remedy: "Stop what is using that address, or set metricsListen to another.",
      cause,
    });
  }
  server.on("error", (err) => log.warn({ err }, "a connection for metrics failed"));
  log.info({ url: `http://${host}:${(server.address() as AddressInfo).port}/metrics` }, "serving metrics");
  return async () => {
    const closed = once(server.close(), "close");
    server.closeAllConnections();
    await closed;
  };
}
