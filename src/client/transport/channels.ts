/**
 * A link's gRPC channels. HTTP/2 libraries, on either side, end a connection that has had many cancellations. So new
 * requests move to a new channel well before that, and sessions are held on one where no other request runs.
 * Invariant: a channel that has been left is closed when its last call ends.
 */
import type { Client } from "@grpc/grpc-js";

const MOST_CANCELLATIONS = 200;

export interface GrpcChannel {
  readonly client: Client;
  calls: number;
  cancellations: number;
}

export class Channels {
  current: GrpcChannel;
  private holding: GrpcChannel | undefined;
  private readonly left = new Set<GrpcChannel>();
  private isClosed = false;

  constructor(private readonly open: () => Client) {
    this.current = this.create();
  }

  /** The channel for a call that is about to be made. */
  begin(holdsSession = false): GrpcChannel {
    if (holdsSession) this.holding ??= this.create();
    const channel = holdsSession ? (this.holding as GrpcChannel) : this.current;
    channel.calls++;
    return channel;
  }

  cancelled(channel: GrpcChannel): void {
    if (++channel.cancellations !== MOST_CANCELLATIONS || this.isClosed) return;
    this.left.add(channel);
    if (channel === this.holding) this.holding = undefined;
    else this.current = this.create();
  }

  end(channel: GrpcChannel): void {
    if (--channel.calls === 0 && this.left.delete(channel)) channel.client.close();
  }

  close(): void {
    this.isClosed = true;
    for (const channel of [this.current, this.holding, ...this.left]) channel?.client.close();
    this.left.clear();
  }

  private create(): GrpcChannel {
    return { client: this.open(), calls: 0, cancellations: 0 };
  }
}
