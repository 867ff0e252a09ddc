package extgate.agent;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;

/** The memory that the daemon can read even after a crash: docs/agent-protocol.md. */
final class Journal {
  static final int SERIAL_AT = 0;
  static final int SENT_ROWS_AT = 4;
  static final int PENDING_BYTES_AT = 8;
  static final int HELD_POSITION_AT = 16;
  static final int HELD_BYTES_AT = 20;
  static final int HELD_AT = 32;
  static final int MOST_HELD_BYTES = 16 << 10;
  static final int PENDING_AT = HELD_AT + MOST_HELD_BYTES;

  private static final int TURN_AT = 12;
  private static final int BYTES = 1 << 20;
  private static final VarHandle WORD = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  final ByteBuffer memory;

  Journal() throws IOException {
    try (RandomAccessFile file = new RandomAccessFile("/proc/self/fd/4", "rw")) {
      memory = file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }
  }

  /** False if the daemon has taken the run back. */
  boolean takeTurn(int serial) {
    return WORD.compareAndSet(memory, TURN_AT, serial, serial + 1);
  }

  /** The fences keep the JIT compiler from moving a store across another, or into the next row. */
  void store(int offset, int value) {
    VarHandle.releaseFence();
    memory.putInt(offset, value);
    VarHandle.releaseFence();
  }
}
