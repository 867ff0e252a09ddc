import { type ConnectOptions, findEndpoint } from "./endpoint.js";
import { Transport } from "./transport.js";

/** A connection to one daemon. Every failure is an `ExtgateError`. */
export class ExtgateClient {
  private constructor(private readonly transport: Transport) {}

  /** Finds the address and the token. The connection itself is made by the first request, and remade as needed. */
  static async connect(options: ConnectOptions = {}): Promise<ExtgateClient> {
    return new ExtgateClient(Transport.open(await findEndpoint(options)));
  }

  close(): void {
    this.transport.close();
  }
}

export const connect = ExtgateClient.connect;
