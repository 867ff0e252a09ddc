package extgate.agent;

import java.io.IOException;
import java.io.OutputStream;

/**
 * Frames on their way to the daemon. A write costs more than a short call, so small frames leave together.
 * Invariant: whatever is held is also in the journal, where the daemon finds it if the next call hangs or crashes.
 */
final class Outbox extends OutputStream {
  /** After working for this long, the agent sends what it holds. */
  private static final long LONGEST_HOLD_NS = 500_000;

  private final OutputStream socket;
  private final Journal journal;
  private final byte[] held = new byte[Journal.MOST_HELD_BYTES];
  private int heldBytes;
  private int written;
  private long busySince;

  Outbox(OutputStream socket, Journal journal) {
    this.socket = socket;
    this.journal = journal;
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    if (length > held.length - heldBytes) {
      flush();
      send(bytes, offset, length);
      return;
    }
    System.arraycopy(bytes, offset, held, heldBytes, length);
    journal.memory.put(Journal.HELD_AT + heldBytes, bytes, offset, length);
    heldBytes += length;
    journal.store(Journal.HELD_BYTES_AT, heldBytes);
  }

  @Override
  public void flush() throws IOException {
    if (heldBytes > 0) send(held, 0, heldBytes);
  }

  void beginWork() {
    busySince = System.nanoTime();
  }

  void flushIfDue() throws IOException {
    if (System.nanoTime() - busySince < LONGEST_HOLD_NS) return;
    flush();
    beginWork();
  }

  private void send(byte[] bytes, int offset, int length) throws IOException {
    socket.write(bytes, offset, length);
    written += length;
    heldBytes = 0;
    journal.store(Journal.HELD_BYTES_AT, 0);
    journal.store(Journal.HELD_POSITION_AT, written);
  }
}
