import { readFileSync } from "node:fs";
import type { handleBidiStreamingCall, Server } from "@grpc/grpc-js";
import { ReflectionService } from "@grpc/reflection";
import protobuf from "protobufjs/minimal.js";
import { requireInstalled } from "../base/installed.js";
import { toExtgateError } from "../errors/index.js";
import type { Authenticator } from "./authenticate.js";
import { statusOf } from "./status.js";

type Duplex = handleBidiStreamingCall<unknown, unknown>;
type Package = ConstructorParameters<typeof ReflectionService>[0];

/** The files of the FileDescriptorSet made at build time, each still serialized. */
export function fileDescriptors(): Uint8Array[] {
  const reader = protobuf.Reader.create(readFileSync(requireInstalled("wire/generated/descriptors.binpb")));
  const files: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    reader.uint32();
    files.push(reader.bytes());
  }
  return files;
}

/** Serves reflection, to callers with a token only. */
export function addReflection(server: Server, { authenticate }: Authenticator): void {
  const guard =
    (handler: Duplex): Duplex =>
    (call) => {
      authenticate(call.metadata).then(
        () => handler(call),
        (caught: unknown) => call.emit("error", statusOf(toExtgateError(caught))),
      );
    };
  const definitions = { extgate: { fileDescriptorProtos: fileDescriptors() } };
  new ReflectionService(definitions as unknown as Package).addToServer({
    addService(service, handlers): void {
      const guarded = Object.entries(handlers).map(([name, handler]) => [name, guard(handler as Duplex)]);
      server.addService(service, Object.fromEntries(guarded));
    },
  });
}
