// A gRPC client with its library's defaults, as a program in any language has.
import { readFileSync } from "node:fs";
import path from "node:path";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import { onTestFinished } from "vitest";
import { SESSION_HEADER } from "../../src/wire/session.js";
import type { TestDaemon } from "./daemon.js";

const adminToken = ({ data }: TestDaemon) => readFileSync(path.join(data, "admin.token"), "utf8").trim();

/** A request that is a Buffer is sent as it is. */
export function plainStub(daemon: TestDaemon, { token = adminToken(daemon), options = {} } = {}) {
  const client = new Client(daemon.address, credentials.createInsecure(), {
    "grpc.use_local_subchannel_pool": 1,
    ...options,
  });
  onTestFinished(() => client.close());
  function start(method, requests, session?: string) {
    const headers = new Metadata();
    headers.set("authorization", `Bearer ${token}`);
    if (session !== undefined) headers.set(SESSION_HEADER, session);
    const serialize = (request) => (Buffer.isBuffer(request) ? request : method.requestSerialize(request));
    const call = client.makeBidiStreamRequest(method.path, serialize, method.responseDeserialize, headers);
    for (const request of requests) call.write(request);
    return call.on("error", () => undefined).end();
  }
  return { start, send: (method, requests, session?: string) => start(method, requests, session).toArray() };
}
