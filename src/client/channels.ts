/**
 * A link's gRPC channels. A daemon on Node 20 retires a connection that has had many cancellations, and refuses the
 * requests that are then on their way. So new requests move to a new channel well before that.
 * Invariant: a channel that has been left is closed when its last call ends.
 */
import type { Client } from "@grpc/grpc-js";

const MOST_CANCELLATIONS = 150;

export interface Channel {
  readonly client: Client;
  calls: number;
  cancellations: number;
}

export class Channels {
  current: Channel;
  private readonly left = new Set<Channel>();
  private isClosed = false;

  constructor(private readonly open: () => Client) {
    this.current = { client: open(), calls: 0, cancellations: 0 };
  }

  /** For a call that has just been made on the current channel. */
  begin(): Channel {
    this.current.calls++;
    return this.current;
  }

  cancelled(channel: Channel): void {
    if (++channel.cancellations !== MOST_CANCELLATIONS || this.isClosed) return;
    this.left.add(channel);
    this.current = { client: this.open(), calls: 0, cancellations: 0 };
  }

  end(channel: Channel): void {
    if (--channel.calls === 0 && this.left.delete(channel)) channel.client.close();
  }

  close(): void {
    this.isClosed = true;
    for (const { client } of [this.current, ...this.left]) client.close();
    this.left.clear();
  }
}
