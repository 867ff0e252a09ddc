// Requests that are begun and not finished, which the client cannot make.
import { once } from "node:events";
import http2 from "node:http2";
import { onTestFinished } from "vitest";

export const UNARY = "RoutineService/Describe";
export const STREAM = "RoutineService/Pipeline";

export async function rawConnection(address: string, token?: string) {
  const connection = http2.connect(`http://${address}`).on("error", () => undefined);
  const closed = new Promise((resolve) => connection.once("close", resolve));
  onTestFinished(() => connection.destroy());
  await once(connection, "remoteSettings");
  return {
    closed,
    isOpen: () => !connection.destroyed && !connection.closed,
    close: () => connection.destroy(),
    /** Announces a message of `length` bytes, and sends none of them. */
    begin(method: string, length = 1) {
      const stream = connection.request({
        ":method": "POST",
        ":path": `/extgate.v1.${method}`,
        "content-type": "application/grpc",
        ...(token && { authorization: `Bearer ${token}` }),
      });
      const header = Buffer.alloc(5);
      header.writeUInt32BE(length, 1);
      stream.on("error", () => undefined).write(header);
      const request = {
        isAnswered: false,
        refusal: new Promise<string>((resolve) =>
          stream.once("response", (headers) => {
            request.isAnswered = true;
            resolve(decodeURIComponent(String(headers["grpc-message"])));
          }),
        ),
      };
      return request;
    },
    /** Resolves once the daemon has seen all that was sent. */
    async settle() {
      for (let trip = 0; trip < 2; trip++) await new Promise((resolve) => connection.ping(resolve));
    },
  };
}
