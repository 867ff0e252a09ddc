package oracle.sql;

import extgate.agent.DefaultConnection;
import extgate.agent.Lob;
import java.sql.Connection;
import java.sql.SQLException;

/** What BLOB, CLOB and BFILE share. Positions count from 1. */
public abstract class LobDatum extends Datum implements Lob.Holder {
  public static final int MAX_CHUNK_SIZE = 32768;
  public static final int DURATION_SESSION = 10;
  public static final int DURATION_CALL = 12;
  public static final int MODE_READONLY = 0;
  public static final int MODE_READWRITE = 1;

  final Lob lob;

  LobDatum(Lob lob) {
    this.lob = lob;
  }

  /** Code that was written for Oracle's streams also starts them at 0. */
  static long streamStart(long position) throws SQLException {
    return position == 0 ? 0 : offsetOf(position);
  }

  static long offsetOf(long position) throws SQLException {
    if (position < 1) throw new SQLException("position " + position + " is not valid: LOB positions count from 1");
    return position - 1;
  }

  @Override
  public Lob lob() {
    return lob;
  }

  public long length() throws SQLException {
    return lob.length();
  }

  public void truncate(long length) throws SQLException {
    lob.trim(length);
  }

  public void trim(long length) throws SQLException {
    lob.trim(length);
  }

  public void open(int mode) throws SQLException {
    lob.open(mode == MODE_READWRITE);
  }

  public void close() throws SQLException {
    lob.close();
  }

  public boolean isOpen() throws SQLException {
    return (Boolean) lob.describe("open");
  }

  public boolean isTemporary() throws SQLException {
    return (Boolean) lob.describe("temporary");
  }

  public boolean isEmptyLob() throws SQLException {
    return length() == 0;
  }

  public void freeTemporary() throws SQLException {
    lob.free();
  }

  /** Frees a temporary LOB that Java code made. An argument stays the caller's. */
  public void free() throws SQLException {
    lob.release();
  }

  public int getChunkSize() throws SQLException {
    return lob.chunkSize();
  }

  public int getBufferSize() throws SQLException {
    return MAX_CHUNK_SIZE;
  }

  public Connection getJavaSqlConnection() throws SQLException {
    return DefaultConnection.open();
  }
}
