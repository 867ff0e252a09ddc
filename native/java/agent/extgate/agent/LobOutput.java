package extgate.agent;

import java.io.IOException;
import java.io.OutputStream;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Writes a LOB a piece at a time.
 * Invariant: what a call has written reaches the daemon before the call succeeds, even if it never closes the stream;
 * and nothing is left over for the next call.
 */
final class LobOutput extends OutputStream {
  /** Also the lock of every stream. */
  private static final Set<LobOutput> UNFLUSHED = new LinkedHashSet<>();
  private static volatile boolean used;

  private final Lob lob;
  private byte[] buffer = new byte[1024];
  private int size;
  private long at;
  private boolean closed;

  LobOutput(Lob lob, long at) {
    this.lob = lob;
    this.at = at;
  }

  static void flushAll() throws SQLException {
    synchronized (UNFLUSHED) {
      for (LobOutput stream : List.copyOf(UNFLUSHED)) stream.send(false);
    }
  }

  /** Before a call's outcome is a success. */
  static void completeCall() {
    if (!used) return;
    synchronized (UNFLUSHED) {
      try {
        for (LobOutput stream : List.copyOf(UNFLUSHED)) stream.send(true);
      } catch (SQLException thrown) {
        throw Partial.faultOf(thrown);
      }
      used = false;
    }
  }

  /** After a call has failed. */
  static void abandonCall() {
    synchronized (UNFLUSHED) {
      for (LobOutput stream : UNFLUSHED) stream.size = 0;
      UNFLUSHED.clear();
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    synchronized (UNFLUSHED) {
      if (closed) throw new IOException("the LOB's stream is closed");
      for (int done = 0; done < length; ) {
        if (size == Lob.PIECE_BYTES) flush();
        if (size == buffer.length) buffer = Arrays.copyOf(buffer, size * 2);
        if (size == 0) UNFLUSHED.add(this);
        used = true;
        int count = Math.min(length - done, buffer.length - size);
        System.arraycopy(bytes, offset + done, buffer, size, count);
        size += count;
        done += count;
      }
    }
  }

  @Override
  public void flush() throws IOException {
    finish(false);
  }

  @Override
  public void close() throws IOException {
    finish(true);
  }

  private void finish(boolean last) throws IOException {
    synchronized (UNFLUSHED) {
      closed |= last;
      try {
        send(last);
      } catch (SQLException thrown) {
        throw new IOException(thrown.getMessage(), thrown);
      }
    }
  }

  /** Unless it is the `last`, half a surrogate pair waits for its other half. */
  private void send(boolean last) throws SQLException {
    int end = last ? size : lob.wholeEnd(buffer, size);
    if (end == 0) return;
    byte[] data = Arrays.copyOf(buffer, end);
    size -= end;
    System.arraycopy(buffer, end, buffer, 0, size);
    if (size == 0) UNFLUSHED.remove(this);
    at += end / lob.width;
    lob.send(at - end / lob.width, data);
  }
}
