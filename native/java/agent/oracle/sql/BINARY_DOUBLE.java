package oracle.sql;

import extgate.agent.InternalBytes;

/** A BINARY_DOUBLE. */
public class BINARY_DOUBLE extends ScalarDatum {
  private final double value;

  public BINARY_DOUBLE(double value) {
    this.value = value;
  }

  public BINARY_DOUBLE(byte[] bytes) {
    this(InternalBytes.toDouble(bytes));
  }

  @Override
  public Object toJdbc() {
    return value;
  }

  @Override
  public byte[] getBytes() {
    return InternalBytes.ofDouble(value);
  }
}
