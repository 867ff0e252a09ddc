package oracle.sql;

import extgate.agent.Lob;
import java.io.OutputStream;
import java.sql.Blob;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Objects;

/** A BLOB, read and written in the caller's transaction. */
public class BLOB extends BinaryLobDatum implements Blob {
  /** For the agent. */
  public BLOB(Lob lob) {
    super(lob);
  }

  public static BLOB createTemporary(Connection connection, boolean cache, int duration) throws SQLException {
    return new BLOB(Lob.create("BLOB", duration != DURATION_CALL));
  }

  public static void freeTemporary(BLOB value) throws SQLException {
    if (value != null) value.freeTemporary();
  }

  public static boolean isTemporary(BLOB value) throws SQLException {
    return value != null && value.isTemporary();
  }

  public static BLOB getEmptyBLOB() throws SQLException {
    return createTemporary(null, false, DURATION_CALL);
  }

  public static BLOB empty_lob() throws SQLException {
    return getEmptyBLOB();
  }

  @Override
  public long position(Blob pattern, long start) throws SQLException {
    return position(pattern.getBytes(1, Math.toIntExact(pattern.length())), start);
  }

  @Override
  public int setBytes(long position, byte[] bytes) throws SQLException {
    lob.write(offsetOf(position), bytes);
    return bytes.length;
  }

  @Override
  public int setBytes(long position, byte[] bytes, int offset, int length) throws SQLException {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    return setBytes(position, Arrays.copyOfRange(bytes, offset, offset + length));
  }

  public int putBytes(long position, byte[] bytes) throws SQLException {
    return setBytes(position, bytes);
  }

  public int putBytes(long position, byte[] bytes, int length) throws SQLException {
    return setBytes(position, bytes, 0, length);
  }

  @Override
  public OutputStream setBinaryStream(long position) throws SQLException {
    return lob.output(streamStart(position));
  }

  public OutputStream getBinaryOutputStream() throws SQLException {
    return setBinaryStream(1);
  }

  public OutputStream getBinaryOutputStream(long position) throws SQLException {
    return setBinaryStream(position);
  }
}
