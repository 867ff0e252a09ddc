package oracle.sql;

import extgate.agent.Lob;
import extgate.agent.LobText;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.SQLException;

/** A CLOB, read and written in the caller's transaction. Positions and lengths are in UTF-16 units. */
public class CLOB extends LobDatum implements Clob {
  /** For the agent. */
  public CLOB(Lob lob) {
    super(lob);
  }

  public static CLOB createTemporary(Connection connection, boolean cache, int duration) throws SQLException {
    return new CLOB(Lob.create("CLOB", duration != DURATION_CALL));
  }

  public static void freeTemporary(CLOB value) throws SQLException {
    if (value != null) value.freeTemporary();
  }

  public static boolean isTemporary(CLOB value) throws SQLException {
    return value != null && value.isTemporary();
  }

  public static CLOB getEmptyCLOB() throws SQLException {
    return createTemporary(null, false, DURATION_CALL);
  }

  public static CLOB empty_lob() throws SQLException {
    return getEmptyCLOB();
  }

  @Override
  public String getSubString(long position, int length) throws SQLException {
    return LobText.decode(lob.read(offsetOf(position), length));
  }

  @Override
  public String stringValue() throws SQLException {
    return getSubString(1, Math.toIntExact(length()));
  }

  public int getChars(long position, int length, char[] buffer) throws SQLException {
    String text = getSubString(position, Math.min(length, buffer.length));
    text.getChars(0, text.length(), buffer, 0);
    return text.length();
  }

  @Override
  public Reader getCharacterStream() throws SQLException {
    return getCharacterStream(1);
  }

  public Reader characterStreamValue() throws SQLException {
    return getCharacterStream(1);
  }

  public Reader getCharacterStream(long position) throws SQLException {
    return LobText.reader(lob.input(streamStart(position), Long.MAX_VALUE));
  }

  @Override
  public Reader getCharacterStream(long position, long length) throws SQLException {
    return LobText.reader(lob.input(offsetOf(position), length));
  }

  @Override
  public InputStream getAsciiStream() throws SQLException {
    return LobText.asciiInput(getCharacterStream());
  }

  @Override
  public long position(String pattern, long start) throws SQLException {
    return lob.position(LobText.encode(pattern), offsetOf(start));
  }

  @Override
  public long position(Clob pattern, long start) throws SQLException {
    return position(pattern.getSubString(1, Math.toIntExact(pattern.length())), start);
  }

  @Override
  public int setString(long position, String text) throws SQLException {
    if (text == null) return 0;
    lob.write(offsetOf(position), LobText.encode(text));
    return text.length();
  }

  @Override
  public int setString(long position, String text, int offset, int length) throws SQLException {
    return setString(position, text.substring(offset, offset + length));
  }

  public int putString(long position, String text) throws SQLException {
    return setString(position, text);
  }

  public int putChars(long position, char[] units) throws SQLException {
    return setString(position, new String(units));
  }

  public int putChars(long position, char[] units, int length) throws SQLException {
    return setString(position, new String(units, 0, length));
  }

  @Override
  public Writer setCharacterStream(long position) throws SQLException {
    return LobText.writer(lob.output(streamStart(position)));
  }

  public Writer getCharacterOutputStream() throws SQLException {
    return setCharacterStream(1);
  }

  public Writer getCharacterOutputStream(long position) throws SQLException {
    return setCharacterStream(position);
  }

  @Override
  public OutputStream setAsciiStream(long position) throws SQLException {
    return LobText.asciiOutput(setCharacterStream(position));
  }

  public OutputStream getAsciiOutputStream() throws SQLException {
    return setAsciiStream(1);
  }
}
