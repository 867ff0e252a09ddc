package extgate.agent;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * A LOB in the daemon, by its handle. Offsets and amounts are in units, from 0; data is bytes, UTF-16LE for text.
 * Invariant: every operation sees what the call's streams have written, flushed or not.
 */
public final class Lob {
  /** An oracle.sql class that holds one. */
  public interface Holder {
    Lob lob();
  }

  static final int PIECE_BYTES = 256 << 10;

  private static Channel channel;

  /** The bytes in a unit. */
  final int width;
  /** Counts changes, so that a stream knows when what it read ahead is out of date. */
  volatile long version;

  private final long handle;
  private final boolean isOurs;
  private boolean freed;
  /** Null unless it is a fetched column, which the daemon does not know. */
  ColumnLob column;

  private Lob(long handle, boolean text, boolean isOurs) {
    this.handle = handle;
    this.isOurs = isOurs;
    width = text ? 2 : 1;
  }

  static void connect(Channel daemon) {
    channel = daemon;
  }

  static Lob passed(long handle, boolean text) {
    return new Lob(handle, text, false);
  }

  /** A temporary LOB. One that is `lasting` stays until it is freed or the session ends. */
  public static Lob create(String kind, boolean lasting) throws SQLException {
    return new Lob((Long) ask(Map.of("op", "lob.create", "kind", kind, "lasting", lasting)), !kind.equals("BLOB"), true);
  }

  /** It refuses changes: the code would believe that it had changed the row. */
  static Lob copyOfColumn(String kind, byte[] data) {
    Lob copy = new Lob(0, !kind.equals("BLOB"), false);
    copy.column = new ColumnLob(kind, data);
    return copy;
  }

  private void checkWritable() throws SQLException {
    if (column == null) return;
    throw Partial.failure(new Fault(
        "ORA-22920", "a fetched LOB is a copy of its column, and cannot be changed", "Bind a new LOB to an UPDATE."));
  }

  /** The handle of an output. A Blob or Clob of another make, or of a column, is copied into a temporary LOB. */
  static long handleOf(Object value, Family family) {
    if (value instanceof Holder holder && holder.lob().column == null) return holder.lob().handle;
    if (!(family == Family.BLOB ? value instanceof Blob : family != Family.BFILE && value instanceof Clob)) {
      throw family.wrongClass(value);
    }
    try {
      Lob copy = create(family.name(), false);
      if (family == Family.BLOB) {
        try (InputStream from = ((Blob) value).getBinaryStream(); OutputStream to = copy.output(0)) {
          from.transferTo(to);
        }
      } else {
        try (Reader from = ((Clob) value).getCharacterStream(); Writer to = LobText.writer(copy.output(0))) {
          from.transferTo(to);
        }
      }
      return copy.handle;
    } catch (SQLException | IOException thrown) {
      throw Partial.faultOf(thrown);
    }
  }

  public long length() throws SQLException {
    return ((Number) member("length", "lob.length")).longValue();
  }

  public Object describe(String member) throws SQLException {
    return member(member, "lob.describe");
  }

  public boolean exists() throws SQLException {
    return (Boolean) member("exists", "lob.exists");
  }

  public int chunkSize() throws SQLException {
    return ((Number) member("bytes", "lob.chunk")).intValue();
  }

  public void open(boolean write) throws SQLException {
    perform("lob.open", Map.of("write", write));
  }

  public void close() throws SQLException {
    perform("lob.close", Map.of());
  }

  public void trim(long length) throws SQLException {
    checkWritable();
    perform("lob.trim", Map.of("length", length));
    version++;
  }

  public void free() throws SQLException {
    if (!freed) perform("lob.free", Map.of());
    freed = true;
  }

  public void release() throws SQLException {
    if (isOurs) free();
  }

  /** Shorter only at the end of the LOB. */
  public byte[] read(long at, int amount) throws SQLException {
    if (amount < 0) throw new SQLException("cannot read a length of " + amount);
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    for (long next = at, end = at + amount; next < end; ) {
      Map<?, ?> piece = (Map<?, ?>) perform("lob.read", Map.of("at", next, "amount", end - next));
      byte[] data = (byte[]) piece.get("data");
      next += data.length / width;
      end = Math.min(end, ((Number) piece.get("length")).longValue());
      if (all.size() == 0 && next >= end) return data;
      all.writeBytes(data);
    }
    return all.toByteArray();
  }

  public void write(long at, byte[] data) throws SQLException {
    LobOutput.flushAll();
    for (int from = 0; from < data.length; ) {
      int to = data.length - from > PIECE_BYTES ? wholeEnd(data, from + PIECE_BYTES) : data.length;
      send(at + from / width, Arrays.copyOfRange(data, from, to));
      from = to;
    }
  }

  /** Where `pattern` first stands at or after `at`, counting from 1; or -1. */
  public long position(byte[] pattern, long at) throws SQLException {
    int step = PIECE_BYTES / width;
    for (long start = at; pattern.length > 0; start += step) {
      byte[] window = read(start, step + pattern.length / width - 1);
      if (window.length < pattern.length) break;
      for (int i = 0; i + pattern.length <= window.length; i += width) {
        if (Arrays.equals(window, i, i + pattern.length, pattern, 0, pattern.length)) return start + i / width + 1;
      }
    }
    return -1;
  }

  public InputStream input(long at, long amount) throws SQLException {
    if (amount < 0) throw new SQLException("cannot read a length of " + amount);
    return new LobInput(this, at, amount);
  }

  public OutputStream output(long at) throws SQLException {
    checkWritable();
    return new LobOutput(this, at);
  }

  /** `end`, or less if it would part a surrogate pair, which the daemon takes only whole. */
  int wholeEnd(byte[] data, int end) {
    return width == 2 && end > 0 && Character.isHighSurrogate((char) (data[end - 1] << 8)) ? end - 2 : end;
  }

  void send(long at, byte[] data) throws SQLException {
    checkWritable();
    version++;
    ask(Map.of("op", "lob.write", "lob", handle, "at", at, "data", data));
  }

  private Object member(String name, String op) throws SQLException {
    return ((Map<?, ?>) perform(op, Map.of())).get(name);
  }

  private Object perform(String op, Map<String, ?> members) throws SQLException {
    if (column != null) return column.answer(op, members);
    LobOutput.flushAll();
    Map<String, Object> question = new HashMap<>(members);
    question.put("op", op);
    question.put("lob", handle);
    return ask(question);
  }

  private static Object ask(Map<String, ?> question) throws SQLException {
    try {
      return channel.ask(question);
    } catch (Fault fault) {
      throw Partial.failure(fault);
    }
  }
}
