// Relays on loopback that count what a daemon asks of S3 and of PostgreSQL.
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { pipeline } from "node:stream";

const READY_FOR_QUERY = "Z".charCodeAt(0);
const ignore = () => {};

/** `target` with the address of `server` in place of its own. */
async function relayed(server, target) {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return Object.assign(new URL(target), { port: server.address().port }).href;
}

/** Counts requests by kind, and the bytes of the replies. Each request waits `delayMs` first. */
export function relayS3(endpoint, counts, delayMs) {
  const { hostname, port } = new URL(endpoint);
  const server = http.createServer((request, response) => {
    const { method, url: path, headers } = request;
    counts[path.includes("list-type=") ? "LIST" : method]++;
    setTimeout(() => {
      const onward = http.request({ hostname, port, method, path, headers }, (reply) => {
        reply.on("data", ({ length }) => (counts.fetched += length));
        pipeline(reply, response.writeHead(reply.statusCode, reply.headers), ignore);
      });
      request.pipe(onward.on("error", () => response.destroy()));
    }, delayMs);
  });
  return relayed(server, endpoint);
}

/** Counts round trips: the server ends each with ReadyForQuery. */
export function relayPostgres(url, counts) {
  const { hostname, port } = new URL(url);
  const server = net.createServer({ noDelay: true }, (client) => {
    const onward = net.connect({ host: hostname, port, noDelay: true });
    let unread = Buffer.alloc(0);
    onward.on("data", (bytes) => {
      unread = Buffer.concat([unread, bytes]);
      while (unread.length >= 5 && unread.length > unread.readUInt32BE(1)) {
        if (unread[0] === READY_FOR_QUERY) counts.statements++;
        unread = unread.subarray(1 + unread.readUInt32BE(1));
      }
    });
    pipeline(client, onward, client, ignore);
  });
  return relayed(server, url);
}
