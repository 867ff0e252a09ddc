package oracle.sql;

import java.sql.SQLException;
import java.util.HexFormat;

/** A RAW. Its text is hexadecimal. */
public class RAW extends ScalarDatum {
  private final byte[] value;

  public RAW(byte[] value) {
    this.value = value.clone();
  }

  public static RAW newRAW(Object value) throws SQLException {
    return new RAW(value instanceof byte[] bytes ? bytes : hexString2Bytes(value.toString()));
  }

  public static byte[] hexString2Bytes(String hex) throws SQLException {
    try {
      return HexFormat.of().parseHex(hex.length() % 2 == 0 ? hex : "0" + hex);
    } catch (IllegalArgumentException malformed) {
      throw new SQLException("ORA-01465: invalid hex number", "22018", 1465);
    }
  }

  @Override
  public Object toJdbc() {
    return getBytes();
  }

  @Override
  public byte[] getBytes() {
    return value.clone();
  }

  @Override
  public String stringValue() throws SQLException {
    return toString();
  }

  @Override
  public String toString() {
    return HexFormat.of().withUpperCase().formatHex(value);
  }
}
