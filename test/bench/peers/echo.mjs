// A grpc-js server that only sends each request back. It has the daemon's codec, and like it no channelz.
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { routineMethods } from "../../../dist/wire/routine.js";

const { call } = routineMethods;
const server = new Server({ "grpc.enable_channelz": 0 });
server.addService(
  { echo: { ...call, responseSerialize: call.requestSerialize } },
  { echo: ({ request }, reply) => reply(null, request) },
);
server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (error, port) => {
  if (error !== null) throw error;
  console.error(JSON.stringify({ msg: "ready", address: `127.0.0.1:${port}` }));
});
