package oracle.sql;

/** Text is always Unicode here, so every character set is the same one. */
public final class CharacterSet {
  public static final int DEFAULT_CHARSET = -1;
  public static final short UTF8_CHARSET = 871;
  public static final short AL32UTF8_CHARSET = 873;

  private CharacterSet() {}

  public static CharacterSet make(int id) {
    return new CharacterSet();
  }

  public int getOracleId() {
    return AL32UTF8_CHARSET;
  }
}
