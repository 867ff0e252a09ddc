package oracle.sql;

import extgate.agent.Lob;
import java.io.InputStream;
import java.sql.SQLException;

/** The reading side of BLOB and BFILE. */
public abstract class BinaryLobDatum extends LobDatum {
  BinaryLobDatum(Lob lob) {
    super(lob);
  }

  public byte[] getBytes(long position, int length) throws SQLException {
    return lob.read(offsetOf(position), length);
  }

  public int getBytes(long position, int length, byte[] buffer) throws SQLException {
    byte[] bytes = getBytes(position, Math.min(length, buffer.length));
    System.arraycopy(bytes, 0, buffer, 0, bytes.length);
    return bytes.length;
  }

  public InputStream getBinaryStream() throws SQLException {
    return getBinaryStream(1);
  }

  public InputStream binaryStreamValue() throws SQLException {
    return getBinaryStream(1);
  }

  public InputStream getBinaryStream(long position) throws SQLException {
    return lob.input(streamStart(position), Long.MAX_VALUE);
  }

  public InputStream getBinaryStream(long position, long length) throws SQLException {
    return lob.input(offsetOf(position), length);
  }

  public long position(byte[] pattern, long start) throws SQLException {
    return lob.position(pattern, offsetOf(start));
  }
}
