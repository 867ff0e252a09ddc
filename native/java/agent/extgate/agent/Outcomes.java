package extgate.agent;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;

/**
 * The outcomes of the current run, on their way to the daemon.
 * Invariant: when a row starts, every earlier row is in the journal or has been sent.
 */
final class Outcomes {
  private static final int JOURNAL_BYTES = 1 << 20;
  private static final int SERIAL_AT = 0;
  private static final int SENT_ROWS_AT = 4;
  private static final int PENDING_BYTES_AT = 8;
  private static final int TURN_AT = 12;
  private static final int PENDING_AT = 16;
  private static final int SEND_BYTES = 256 << 10;
  /** The length, the type, and the flag that marks a run's last frame. */
  private static final int HEADER_BYTES = 6;
  private static final VarHandle WORD = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private final Channel channel;
  private final ByteBuffer journal;
  private final FrameWriter frame = new FrameWriter(Frame.ROWS).int8(0);
  private int rowStart;
  private int rows;

  Outcomes(Channel channel) throws IOException {
    this.channel = channel;
    try (RandomAccessFile file = new RandomAccessFile("/proc/self/fd/4", "rw")) {
      journal = file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, JOURNAL_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }
  }

  /** False if the daemon has taken the run back. */
  boolean beginRun(int serial) {
    if (!WORD.compareAndSet(journal, TURN_AT, serial, serial + 1)) return false;
    store(PENDING_BYTES_AT, 0);
    store(SENT_ROWS_AT, 0);
    store(SERIAL_AT, serial);
    frame.truncate(HEADER_BYTES);
    frame.array()[HEADER_BYTES - 1] = 0;
    rows = 0;
    return true;
  }

  /** Starts a row that is taken to succeed; its values go to the writer returned. */
  FrameWriter beginRow() {
    rowStart = frame.size();
    return frame.int8(0);
  }

  /** Replaces whatever the row has written. */
  void failRow(Fault fault) {
    frame.truncate(rowStart);
    frame.int8(1).datum(fault.toMap());
  }

  /** Keeps the row safe from a crash of the next. */
  void keepRow() {
    rows++;
    int pending = frame.size() - HEADER_BYTES;
    if (pending < SEND_BYTES) {
      journal.put(PENDING_AT + rowStart - HEADER_BYTES, frame.array(), rowStart, frame.size() - rowStart);
      store(PENDING_BYTES_AT, pending);
      return;
    }
    channel.send(frame);
    frame.truncate(HEADER_BYTES);
    store(PENDING_BYTES_AT, 0);
    store(SENT_ROWS_AT, rows);
  }

  FrameWriter lastFrame() {
    frame.array()[HEADER_BYTES - 1] = 1;
    return frame;
  }

  /** The fences keep the JIT compiler from moving a store across another, or into the next row. */
  private void store(int offset, int value) {
    VarHandle.releaseFence();
    journal.putInt(offset, value);
    VarHandle.releaseFence();
  }
}
