CREATE OR REPLACE AND COMPILE JAVA SOURCE NAMED whole AS
import java.io.*;
import java.sql.*;
import javax.xml.bind.DatatypeConverter;
import oracle.*;
import oracle.jdbc2.*;
import oracle.sql.*;

public class Second {}

public class Whole {
  public static void main(String[] words) { System.out.println(String.join("+", words)); }
  public static String hex(byte[] bytes) { return DatatypeConverter.printHexBinary(bytes); }
  public static byte[] bytes(byte[] bytes) { return bytes; }
  public static Timestamp stamp(Timestamp value) { return value; }
  public static Datum datum(Datum value) { return value; }
  public static NUMBER twice(NUMBER n) throws SQLException { return new NUMBER(n.intValue() * 2); }

  static Connection connection() throws SQLException {
    return System.getProperty("oracle.jserver.version") == null ? null : DriverManager.getConnection("jdbc:default:connection");
  }

  public static void query() throws SQLException { connection().prepareStatement("SELECT 1 FROM dual").execute(); }

  /** Never closes or flushes its writer. */
  public static Clob copy(Clob from) throws Exception {
    Clob to = connection().createClob();
    from.getCharacterStream().transferTo(to.setCharacterStream(0));
    return to;
  }

  public static void stampOn(Blob[] blob, int fail) throws Exception {
    blob[0].setBinaryStream(2).write(new byte[] {9, 9});
    if (blob[0].position(new byte[] {9, 9}, 1) != 2 || fail == 1) throw new IllegalStateException("no");
  }

  public static String scratch() throws Exception {
    CLOB clob = CLOB.createTemporary(connection(), true, CLOB.DURATION_CALL);
    clob.setString(1, "scratch pad");
    clob.truncate(9);
    return clob.getSubString(6, 100);
  }

  public static String read(BFILE file) throws Exception {
    file.openFile();
    try (InputStream in = file.getBinaryStream()) {
      return file.getName() + "=" + new String(in.readAllBytes());
    } finally {
      file.closeFile();
    }
  }
}
/
