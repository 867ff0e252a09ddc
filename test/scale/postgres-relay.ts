// A relay in front of the test's PostgreSQL, which loses or holds back what a network or a paused process would.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import { deferred } from "../storage/fixture.js";

/** A request's last message, after which the server commits what has not committed itself. */
const SYNC_BYTES = 5;

type Mishap = "lose the request" | "lose the answer" | "hold the request" | "hold its end";

export async function relayTo(database: string) {
  const target = new URL(database);
  const sockets = new Set<Socket>();
  let planned: { text: string; mishap: Mishap; thenRefuse: boolean; happened } | undefined;
  const state = { isRefusing: false, isSilent: false };

  const server = createServer((near) => {
    if (state.isRefusing) return void near.destroy();
    const far = connect(Number(target.port), target.hostname);
    for (const socket of [near, far]) sockets.add(socket.setNoDelay().on("error", () => {}));
    let struck: typeof planned;
    near.on("close", () => struck?.mishap !== "hold the request" && far.destroy());
    far.on("close", () => near.destroy());
    far.on("data", (answer) => {
      if (struck?.mishap === "lose the answer") {
        near.destroy();
        struck.happened.resolve();
      } else if (!state.isSilent) near.write(answer);
    });
    near.on("data", (request) => {
      if (planned === undefined || !request.includes(planned.text)) return void far.write(request);
      [struck, planned] = [planned, undefined];
      state.isRefusing = struck.thenRefuse;
      if (struck.mishap === "lose the answer") return void far.write(request);
      const sent = struck.mishap === "hold its end" ? request.length - SYNC_BYTES : 0;
      if (sent > 0) far.write(request.subarray(0, sent));
      else near.destroy();
      struck.happened.resolve(() => {
        far.write(request.subarray(sent));
        return once(far, "data");
      });
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const url = new URL(database);
  url.port = String((server.address() as AddressInfo).port);
  return {
    url: url.href,
    state,
    /** Strikes the next request that contains `text`. Resolves then, with the function that delivers what was held. */
    plan(text: string, mishap: Mishap, { thenRefuse = false } = {}) {
      planned = { text, mishap, thenRefuse, happened: deferred() };
      return planned.happened.promise;
    },
  };
}
