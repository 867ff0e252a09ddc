package oracle.sql;

import extgate.agent.InternalBytes;

/** A BINARY_FLOAT. */
public class BINARY_FLOAT extends ScalarDatum {
  private final float value;

  public BINARY_FLOAT(float value) {
    this.value = value;
  }

  public BINARY_FLOAT(byte[] bytes) {
    this(InternalBytes.toFloat(bytes));
  }

  @Override
  public Object toJdbc() {
    return value;
  }

  @Override
  public byte[] getBytes() {
    return InternalBytes.ofFloat(value);
  }
}
