// The least of HTTP/2 that unary gRPC requests to one method need. Node's own client costs more a request than the
// servers under test, and would slow the fastest of them most. Headers of answers are not decoded.
import { once } from "node:events";
import { connect } from "node:net";

const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const [DATA, HEADERS, RST_STREAM, SETTINGS, PING, GOAWAY, WINDOW_UPDATE] = [0, 1, 3, 4, 6, 7, 8];
const [END_STREAM, ACK, END_HEADERS] = [1, 1, 4];
const INITIAL_WINDOW_SIZE = 4;
const FRAME_HEADER_BYTES = 9;
const MAX_FRAME_BYTES = 16_384;
const MESSAGE_HEADER_BYTES = 5;
const DEFAULT_WINDOW = 65_535;
const WIDE_WINDOW = 2 ** 30;
const FIRST_DYNAMIC_INDEX = 62;

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function hpackText(text) {
  if (text.length > 126) throw new RangeError(`a header of ${text.length} bytes is too long`);
  return Buffer.concat([Buffer.of(text.length), Buffer.from(text)]);
}

/** The first request enters the headers in the server's table, and later ones only name them, as any client does. */
function headerBlocks(headers) {
  const entries = Object.entries(headers);
  return {
    first: Buffer.concat(entries.flatMap(([name, value]) => [Buffer.of(0x40), hpackText(name), hpackText(value)])),
    later: Buffer.from(entries.map((_, index) => 0x80 | (FIRST_DYNAMIC_INDEX + entries.length - 1 - index))),
  };
}

export class Http2Link {
  #socket;
  #blocks;
  #onAnswer;
  #streams = new Map();
  #nextStream = 1;
  #unsent = [];
  #window = DEFAULT_WINDOW;
  #unreported = 0;
  #output = Buffer.allocUnsafe(1 << 20);
  #filled = 0;
  #rest = Buffer.alloc(0);

  /** `onAnswer(tag, message)` gets no message for a request that failed. A message is valid only during the call. */
  static async open(address, headers, onAnswer, onError) {
    const link = new Http2Link();
    const { hostname: host, port } = new URL(`http://${address}`);
    const callback = (count, buffer) => {
      try {
        link.#receive(buffer.subarray(0, count));
      } catch (error) {
        link.#socket.destroy(error);
      }
    };
    link.#blocks = headerBlocks(headers);
    link.#onAnswer = onAnswer;
    link.#socket = connect({ host, port, noDelay: true, onread: { buffer: Buffer.allocUnsafe(1 << 20), callback } });
    link.#socket.on("error", onError).on("end", () => onError(new Error("the server closed the connection")));
    await once(link.#socket, "connect");
    link.#socket.write(PREFACE);
    link.#frame(SETTINGS, 0, 0, Buffer.concat([Buffer.of(0, INITIAL_WINDOW_SIZE), uint32(WIDE_WINDOW)]));
    link.#frame(WINDOW_UPDATE, 0, 0, uint32(WIDE_WINDOW));
    return link;
  }

  /** It leaves with the next `flush`, which follows each piece of input by itself. */
  request(tag, message) {
    if (MESSAGE_HEADER_BYTES + message.length > MAX_FRAME_BYTES) throw new RangeError("a request must fit one frame");
    this.#unsent.push({ tag, message });
  }

  flush() {
    while (this.#unsent.length > 0 && this.#unsent[0].message.length + MESSAGE_HEADER_BYTES <= this.#window) {
      const { tag, message } = this.#unsent.shift();
      const stream = this.#nextStream;
      this.#nextStream += 2;
      this.#streams.set(stream, { tag, body: undefined });
      this.#frame(HEADERS, END_HEADERS, stream, stream === 1 ? this.#blocks.first : this.#blocks.later);
      this.#frameHeader(DATA, END_STREAM, stream, MESSAGE_HEADER_BYTES + message.length);
      this.#output[this.#filled] = 0;
      this.#filled = this.#output.writeUInt32BE(message.length, this.#filled + 1);
      this.#append(message);
      this.#window -= MESSAGE_HEADER_BYTES + message.length;
    }
    if (this.#filled === 0) return;
    this.#socket.write(this.#output.subarray(0, this.#filled));
    if (this.#socket.writableLength > 0) this.#output = Buffer.allocUnsafe(this.#output.length);
    this.#filled = 0;
  }

  close() {
    this.#socket.destroy();
  }

  #frameHeader(type, flags, stream, length) {
    this.#output.writeUInt32BE(length * 256 + type, this.#filled);
    this.#output[this.#filled + 4] = flags;
    this.#filled = this.#output.writeUInt32BE(stream, this.#filled + 5);
  }

  #frame(type, flags, stream, payload) {
    this.#frameHeader(type, flags, stream, payload.length);
    this.#append(payload);
  }

  #append(bytes) {
    this.#output.set(bytes, this.#filled);
    this.#filled += bytes.length;
  }

  #receive(piece) {
    const input = this.#rest.length === 0 ? piece : Buffer.concat([this.#rest, piece]);
    let at = 0;
    while (at + FRAME_HEADER_BYTES <= input.length) {
      const end = at + FRAME_HEADER_BYTES + input.readUIntBE(at, 3);
      if (end > input.length) break;
      const payload = input.subarray(at + FRAME_HEADER_BYTES, end);
      this.#take(input[at + 3], input[at + 4], input.readUInt32BE(at + 5), payload);
      at = end;
    }
    // The input's memory is about to be used again.
    this.#rest = Buffer.from(input.subarray(at));
    for (const open of this.#streams.values()) {
      if (open.body?.buffer === piece.buffer) open.body = Buffer.from(open.body);
    }
    if (this.#unreported > WIDE_WINDOW / 2) {
      this.#frame(WINDOW_UPDATE, 0, 0, uint32(this.#unreported));
      this.#unreported = 0;
    }
    this.flush();
  }

  #take(type, flags, stream, payload) {
    const open = this.#streams.get(stream);
    if (type === DATA) {
      this.#unreported += payload.length;
      open.body = open.body === undefined ? payload : Buffer.concat([open.body, payload]);
    } else if (type === HEADERS && flags & END_STREAM) {
      this.#streams.delete(stream);
      this.#onAnswer(open.tag, open.body?.subarray(MESSAGE_HEADER_BYTES));
    } else if (type === WINDOW_UPDATE && stream === 0) this.#window += payload.readUInt32BE(0);
    else if (type === SETTINGS && !(flags & ACK)) this.#frame(SETTINGS, ACK, 0, Buffer.alloc(0));
    else if (type === PING && !(flags & ACK)) this.#frame(PING, ACK, 0, payload);
    else if (type === GOAWAY || (type === RST_STREAM && open)) throw new Error("the server broke off");
  }
}
