package extgate.agent;

import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import java.util.Objects;

/** Reads a LOB a piece at a time, so its size does not matter. Its own positions are in bytes. */
final class LobInput extends InputStream {
  private final Lob lob;
  private final long end;
  private long position;
  private long mark;
  private byte[] piece = new byte[0];
  private long pieceStart;
  private long version;

  LobInput(Lob lob, long at, long amount) {
    this.lob = lob;
    position = at * lob.width;
    mark = position;
    end = position + Math.min(amount, Long.MAX_VALUE / 4) * lob.width;
  }

  @Override
  public int read() throws IOException {
    return fill() ? piece[(int) (position++ - pieceStart)] & 0xff : -1;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    int done = 0;
    while (done < length && fill()) {
      int count = Math.min(length - done, buffered());
      System.arraycopy(piece, (int) (position - pieceStart), buffer, offset + done, count);
      position += count;
      done += count;
    }
    return done == 0 && length > 0 ? -1 : done;
  }

  @Override
  public int available() throws IOException {
    return fill() ? buffered() : 0;
  }

  @Override
  public long skip(long count) throws IOException {
    if (count <= buffered()) return advance(Math.max(0, count));
    try {
      return advance(Math.max(0, Math.min(count, Math.min(end, lob.length() * lob.width) - position)));
    } catch (SQLException thrown) {
      throw new IOException(thrown.getMessage(), thrown);
    }
  }

  @Override
  public boolean markSupported() {
    return true;
  }

  @Override
  public void mark(int limit) {
    mark = position;
  }

  @Override
  public void reset() {
    position = mark;
  }

  private long advance(long count) {
    position += count;
    return count;
  }

  private int buffered() {
    return position < pieceStart || version != lob.version ? 0 : (int) Math.max(0, pieceStart + piece.length - position);
  }

  private boolean fill() throws IOException {
    if (buffered() > 0) return true;
    if (position >= end) return false;
    try {
      piece = lob.read(position / lob.width, (int) Math.min(Lob.PIECE_BYTES, end - position) / lob.width);
    } catch (SQLException thrown) {
      throw new IOException(thrown.getMessage(), thrown);
    }
    pieceStart = position;
    version = lob.version;
    return piece.length > 0;
  }
}
