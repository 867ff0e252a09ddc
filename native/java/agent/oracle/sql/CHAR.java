package oracle.sql;

import java.nio.charset.StandardCharsets;

/** A value of a character type. Its bytes are UTF-8. */
public class CHAR extends ScalarDatum {
  public static final CharacterSet DEFAULT_CHARSET = CharacterSet.make(CharacterSet.DEFAULT_CHARSET);

  private final String value;

  public CHAR(Object value, CharacterSet characterSet) {
    this.value = value instanceof byte[] bytes ? new String(bytes, StandardCharsets.UTF_8) : value.toString();
  }

  public String getString() {
    return value;
  }

  public CharacterSet getCharacterSet() {
    return DEFAULT_CHARSET;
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
