import type { handleBidiStreamingCall, Server, ServiceDefinition, UntypedServiceImplementation } from "@grpc/grpc-js";
import { ReflectionService } from "@grpc/reflection";
import { service as health } from "grpc-health-check";
import { toExtgateError } from "../../errors/index.js";
import type { Authenticator } from "../../requests/authentication.js";
import { fileDescriptors } from "../messages/shapes.js";
import { credentialsOf } from "./headers.js";
import { statusOf } from "./status.js";

type Duplex = handleBidiStreamingCall<unknown, unknown>;
type Package = ConstructorParameters<typeof ReflectionService>[0];

interface Offered {
  readonly service: ServiceDefinition;
  readonly handlers: UntypedServiceImplementation;
}

/** The library that loads the health service keeps its files beside each message type. */
function healthDescriptors(): Uint8Array[] {
  const { requestType } = health.Check as unknown as { requestType: { fileDescriptorProtos: Uint8Array[] } };
  return requestType.fileDescriptorProtos;
}

/** Has the library lay out its services, one for each version of the protocol, without serving them. */
function servicesOf(fileDescriptorProtos: Uint8Array[]): Offered[] {
  const offered: Offered[] = [];
  new ReflectionService({ extgate: { fileDescriptorProtos } } as unknown as Package).addToServer({
    addService: (service, handlers) => void offered.push({ service, handlers }),
  });
  return offered;
}

/** Serves reflection, to callers with a token only. Indexing the files would slow every start, so it awaits a caller. */
export function addReflection(server: Server, authenticator: Authenticator): void {
  let indexed: Offered[] | undefined;
  const guard =
    (version: number, name: string): Duplex =>
    (call) => {
      credentialsOf(call.metadata, authenticator)
        .verify()
        .then(() => {
          indexed ??= servicesOf([...fileDescriptors(), ...healthDescriptors()]);
          ((indexed[version] as Offered).handlers[name] as Duplex)(call);
        })
        .catch((caught: unknown) => call.emit("error", statusOf(toExtgateError(caught))));
    };
  for (const [version, { service, handlers }] of servicesOf([]).entries()) {
    server.addService(service, Object.fromEntries(Object.keys(handlers).map((name) => [name, guard(version, name)])));
  }
}
