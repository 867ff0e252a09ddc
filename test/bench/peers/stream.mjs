// A bare grpc-js stream between two disks: the daemon's codec and wide windows, 1 MiB messages, and an fsync at the end.
// Usage: stream.mjs serve FILE | stream.mjs put FILE ADDRESS | stream.mjs get FILE ADDRESS
import { once } from "node:events";
import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { Client, credentials, Server, ServerCredentials } from "@grpc/grpc-js";
import { widenWindows } from "../../../dist/rpc/grpc/window.js";
import { lobMethods } from "../../../dist/wire/lob.js";
import { STREAM_WINDOW_BYTES } from "../../../dist/wire/service.js";

const [role, file, address] = process.argv.slice(2);
const { putLob, getLob } = lobMethods;
const OPTIONS = { "grpc.enable_channelz": 0 };

async function send(call) {
  for await (const data of createReadStream(file, { highWaterMark: 1 << 20 })) {
    if (!call.write({ data })) await once(call, "drain");
  }
  call.end();
}

async function receive(call) {
  async function* data() {
    for await (const message of call.iterator({ destroyOnReturn: false })) yield message.data;
  }
  await pipeline(data, createWriteStream(file, { flush: true, highWaterMark: 4 << 20 }));
}

if (role === "serve") {
  const server = new Server(OPTIONS);
  server.addService(
    { putLob, getLob },
    { putLob: (call, reply) => receive(call).then(() => reply(null, {}), reply), getLob: send },
  );
  widenWindows(server);
  server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (error, port) => {
    if (error !== null) throw error;
    console.error(JSON.stringify({ msg: "ready", address: `127.0.0.1:${port}` }));
  });
} else {
  const options = { ...OPTIONS, "grpc.enable_retries": 0, "grpc-node.flow_control_window": STREAM_WINDOW_BYTES };
  const client = new Client(address, credentials.createInsecure(), options);
  const argumentsOf = (rpc) => [rpc.path, rpc.requestSerialize, rpc.responseDeserialize];
  if (role === "get") await receive(client.makeServerStreamRequest(...argumentsOf(getLob), {}));
  else {
    await new Promise((resolve, reject) => {
      const done = (error) => (error ? reject(error) : resolve());
      send(client.makeClientStreamRequest(...argumentsOf(putLob), done)).catch(reject);
    });
  }
  client.close();
}
