/** Finds the length of each gRPC message in a request's bytes, before the message itself has arrived. */

/** A byte that says whether the message is compressed, and four of length. */
export const HEADER_BYTES = 5;

export class FrameScanner {
  private headerBytes = 0;
  private isCompressed = false;
  private length = 0;
  private bodyLeft = 0;

  constructor(private readonly onMessage: (length: number, isCompressed: boolean) => void) {}

  scan(data: Uint8Array): void {
    let at = 0;
    for (;;) {
      const skipped = Math.min(this.bodyLeft, data.length - at);
      this.bodyLeft -= skipped;
      at += skipped;
      const byte = data[at++];
      if (byte === undefined) return;
      if (this.headerBytes === 0) this.isCompressed = byte !== 0;
      else this.length = this.length * 256 + byte;
      if (++this.headerBytes < HEADER_BYTES) continue;
      [this.bodyLeft, this.length, this.headerBytes] = [this.length, 0, 0];
      this.onMessage(this.bodyLeft, this.isCompressed);
    }
  }
}
