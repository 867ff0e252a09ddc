package oracle.sql;

import java.util.Arrays;

/** A Datum that never changes, and equals another of its class with the same bytes. */
public abstract class ScalarDatum extends Datum {
  ScalarDatum() {}

  @Override
  public abstract Object toJdbc();

  @Override
  public boolean equals(Object other) {
    return other != null && other.getClass() == getClass() && Arrays.equals(getBytes(), ((Datum) other).getBytes());
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(getBytes());
  }

  @Override
  public String toString() {
    return toJdbc().toString();
  }
}
