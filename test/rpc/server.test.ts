import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect as connectHttp2 } from "node:http2";
import { createRequire } from "node:module";
import path from "node:path";
import { Client, credentials, Metadata, makeClientConstructor, status } from "@grpc/grpc-js";
import { service as healthService } from "grpc-health-check";
import descriptor from "protobufjs/ext/descriptor.js";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { fileDescriptors } from "../../src/rpc/messages/shapes.js";
import { pb } from "../../src/wire/pb.js";
import { routineMethods } from "../../src/wire/routine.js";
import { STREAM_WINDOW_BYTES } from "../../src/wire/service.js";
import { Fault, unrulyDaemon } from "../agents/unruly.js";
import { failureOf, ROOT } from "../support/daemon.js";

const { daemon } = unrulyDaemon();
const clients = [];
afterAll(() => clients.map((client) => client.close()));

function open(Kind = Client) {
  clients.push(new Kind(daemon.address, credentials.createInsecure()));
  return clients.at(-1);
}

function headers(token = readFileSync(path.join(daemon.data, "admin.token"), "utf8").trim()) {
  const metadata = new Metadata();
  if (token !== "") metadata.set("authorization", `Bearer ${token}`);
  return metadata;
}

const declared = fileDescriptors()
  .map((bytes) => descriptor.FileDescriptorProto.decode(bytes))
  .flatMap((file) => file.service)
  .flatMap((service) =>
    service.method.map((method) => ({
      path: `/extgate.v1.${service.name}/${method.name}`,
      requestStream: method.clientStreaming,
      responseStream: method.serverStreaming,
    })),
  );

/** Sends one empty message, and resolves with the status. */
async function probe(client, rpcPath, metadata) {
  const same = (bytes) => bytes;
  const call = client.makeBidiStreamRequest(rpcPath, same, same, metadata);
  call.on("error", () => undefined).resume();
  call.end(Buffer.alloc(0));
  return new Promise((resolve) => call.on("status", resolve));
}

test("the typed methods are exactly those of the .proto files", async () => {
  const files = readdirSync(path.join(ROOT, "src/wire")).filter((name) => name.endsWith(".ts"));
  const modules = await Promise.all(files.map((name) => import(path.join(ROOT, "src/wire", name))));
  const typed = modules
    .flatMap((module) => Object.entries(module))
    .flatMap(([name, value]) => (/Methods$/.test(name) ? Object.values(value) : []))
    .map(({ path, requestStream, responseStream }) => ({ path, requestStream, responseStream }));
  expect(new Set(typed)).toEqual(new Set(declared));
});

test("every RPC, and reflection, refuses a missing or wrong token", async () => {
  const client = open();
  const reflection = ["v1", "v1alpha"].map(
    (version) => `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`,
  );
  for (const rpcPath of [...declared.map((method) => method.path), ...reflection]) {
    for (const token of ["", "wrong"]) {
      const { code, metadata } = await probe(client, rpcPath, headers(token));
      expect([rpcPath, code, metadata.get("extgate-code")]).toEqual([rpcPath, status.UNAUTHENTICATED, ["ORA-01017"]]);
    }
  }
});

test("every RPC answers an empty request without an internal fault", async () => {
  const client = open();
  for (const { path: rpcPath } of declared) {
    const { code } = await probe(client, rpcPath, headers());
    expect([status.INTERNAL, status.UNIMPLEMENTED, status.UNKNOWN], rpcPath).not.toContain(code);
  }
});

test("health needs no token", async () => {
  const health = open(makeClientConstructor(healthService, "Health"));
  for (const service of ["", "extgate.v1.RoutineService"]) {
    const answer = await new Promise((resolve) => health.check({ service }, (_, response) => resolve(response)));
    expect(answer.status).toBe("SERVING");
  }
});

test("reflection lists the services and serves their files", async () => {
  const require = createRequire(import.meta.resolve("@grpc/reflection"));
  const proto = require.resolve("../proto/grpc/reflection/v1/reflection.proto");
  const definition = require("@grpc/proto-loader").loadSync(proto)["grpc.reflection.v1.ServerReflection"];
  const call = open(makeClientConstructor(definition, "Reflection")).ServerReflectionInfo(headers());
  call.write({ listServices: "*" });
  call.write({ fileContainingSymbol: "grpc.health.v1.Health" });
  call.end({ fileContainingSymbol: "extgate.v1.RoutineService" });
  const [list, health, files] = await call.toArray();
  expect(list.listServicesResponse.service).toContainEqual({ name: "extgate.v1.LobService" });
  expect(list.listServicesResponse.service).toContainEqual({ name: "grpc.health.v1.Health" });
  const [described] = descriptor.FileDescriptorProto.decode(
    health.fileDescriptorResponse.fileDescriptorProto[0],
  ).service;
  expect(described.method.map(({ name }) => name)).toEqual(expect.arrayContaining(["Check", "Watch"]));
  const names = files.fileDescriptorResponse.fileDescriptorProto.map(
    (bytes) => descriptor.FileDescriptorProto.decode(bytes).name,
  );
  expect(names).toEqual(expect.arrayContaining(["extgate/v1/routine.proto", "extgate/v1/value.proto"]));
});

test("a gRPC deadline ends the routine, and the next call works", async () => {
  await daemon.client.call("misbehave", [1]);
  const { path: rpcPath, requestSerialize, responseDeserialize } = routineMethods.call;
  const request = { routine: "misbehave", arguments: [{ value: { untyped: String(Fault.hang) } }] };
  const error = await new Promise((resolve) =>
    open().makeUnaryRequest(
      rpcPath,
      requestSerialize,
      responseDeserialize,
      request,
      headers(),
      { deadline: Date.now() + 1500 },
      resolve,
    ),
  );
  expect(error.code).toBe(status.DEADLINE_EXCEEDED);
  await daemon.logged((entry) => /MISBEHAVE timed out|MISBEHAVE was ended/.test(entry.cause));
  expect((await daemon.client.call("misbehave", [2])).result).toBe(4);
});

test("an error with long text still fits the trailers that other clients accept", async () => {
  const { path: rpcPath, requestSerialize, responseDeserialize } = routineMethods.call;
  const error = await new Promise((resolve) =>
    open().makeUnaryRequest(
      rpcPath,
      requestSerialize,
      responseDeserialize,
      { routine: "🐢".repeat(8000) },
      headers(),
      resolve,
    ),
  );
  const [trailer] = error.metadata.get("extgate-error-bin");
  expect(pb.Error.decode(trailer)).toMatchObject({ code: "ORA-00904", remedy: expect.stringContaining("SQL name") });
  expect(encodeURI(error.details).length + (trailer.length * 4) / 3).toBeLessThan(8000);
});

test("the server offers a wide flow-control window", async () => {
  const session = connectHttp2(`http://${daemon.address}`);
  onTestFinished(() => session.destroy());
  const [settings] = await once(session, "remoteSettings");
  await new Promise((resolve) => session.ping(resolve));
  expect(settings.initialWindowSize).toBe(STREAM_WINDOW_BYTES);
  expect(session.state.remoteWindowSize).toBeGreaterThanOrEqual(STREAM_WINDOW_BYTES);
});

test("a request on a client that is closed says so", async () => {
  const client = await connect({ data: daemon.data });
  client.close();
  expect(await failureOf(client.describe("anything"))).toMatchObject({ reason: "this client has been closed" });
});
