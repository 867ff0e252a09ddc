package oracle.sql;

import java.nio.charset.StandardCharsets;
import java.sql.RowId;

/** A ROWID, which is only text here. */
public class ROWID extends ScalarDatum implements RowId {
  private final String value;

  public ROWID(byte[] bytes) {
    value = new String(bytes, StandardCharsets.UTF_8);
  }

  @Override
  public Object toJdbc() {
    return value;
  }

  @Override
  public byte[] getBytes() {
    return value.getBytes(StandardCharsets.UTF_8);
  }
}
