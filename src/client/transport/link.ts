/** The connection to one daemon, and what its failures mean. */
import { Client, type ServiceError } from "@grpc/grpc-js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { decodeError, ERROR_TRAILER, statusOfNumber } from "../../wire/error.js";
import { pb } from "../../wire/pb.js";
import { MAX_MESSAGE_BYTES, STREAM_WINDOW_BYTES } from "../../wire/service.js";
import { Channels } from "./channels.js";
import { channelSecurity, explainHandshake, type Tls } from "./tls.js";

export class Link {
  readonly channels: Channels;
  /** When it last answered a ping, unless it has been unavailable since. */
  answeredAt = -Infinity;

  constructor(
    readonly address: string,
    private readonly tls: Tls | undefined,
  ) {
    const [security, securityOptions] = channelSecurity(address, tls);
    // Without a scheme, a host that is called "unix" or "dns" would be taken for one.
    const target = address.startsWith("unix:") ? address : `dns:${address}`;
    const options = {
      ...securityOptions,
      "grpc.max_receive_message_length": -1,
      "grpc.max_send_message_length": MAX_MESSAGE_BYTES,
      "grpc-node.flow_control_window": STREAM_WINDOW_BYTES,
      // A call must never run twice, and the retry buffer would keep a copy of every upload.
      "grpc.enable_retries": 0,
      "grpc.enable_channelz": 0,
      "grpc.enable_http_proxy": 0,
      "grpc.use_local_subchannel_pool": 1,
      "grpc.service_config_disable_resolution": 1,
      "grpc.initial_reconnect_backoff_ms": 100,
      "grpc.max_reconnect_backoff_ms": 2000,
    };
    this.channels = new Channels(() => new Client(target, security, options));
  }

  /** The one for the next request. */
  get channel(): Client {
    return this.channels.current.client;
  }

  explain(error: ServiceError): ExtgateError {
    if (statusOfNumber(error.code) === "UNAVAILABLE") this.answeredAt = -Infinity;
    const [trailer] = error.metadata.get(ERROR_TRAILER);
    if (Buffer.isBuffer(trailer)) return decodeError(pb.Error.decode(trailer));
    const make = (kind: typeof Errors.internal, reason: string, remedy: string): ExtgateError =>
      new ExtgateError(kind, reason, { remedy, details: error.details, cause: error });
    const handshake = explainHandshake(error.details, this.address, this.tls);
    if (handshake !== undefined) return make(Errors.unreachable, handshake.reason, handshake.remedy);
    switch (statusOfNumber(error.code)) {
      case "RESOURCE_EXHAUSTED":
        return make(Errors.limitExceeded, `a message is over ${MAX_MESSAGE_BYTES} bytes`, "Send less in each request.");
      case "UNIMPLEMENTED":
        return make(
          Errors.unsupported,
          `${this.address} does not know this request`,
          "Check the address, or upgrade the daemon.",
        );
      default:
        return make(
          Errors.unreachable,
          `the daemon at ${this.address} cannot be reached, or the connection was lost`,
          "Check that `extgate serve` is running there. A request that was under way may have taken effect.",
        );
    }
  }
}
