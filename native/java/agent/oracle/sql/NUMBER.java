package oracle.sql;

import extgate.agent.InternalBytes;
import extgate.agent.Scalars;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.sql.SQLException;

/** A NUMBER. */
public class NUMBER extends ScalarDatum {
  private static final MathContext PRECISION = new MathContext(40);

  private final BigDecimal value;

  public NUMBER() {
    this(0);
  }

  public NUMBER(BigDecimal value) {
    this.value = value;
  }

  public NUMBER(BigInteger value) {
    this(new BigDecimal(value));
  }

  public NUMBER(long value) {
    this(BigDecimal.valueOf(value));
  }

  public NUMBER(int value) {
    this((long) value);
  }

  public NUMBER(double value) {
    this(BigDecimal.valueOf(value));
  }

  public NUMBER(float value) {
    this(new BigDecimal(Float.toString(value)));
  }

  public NUMBER(boolean value) {
    this(value ? 1 : 0);
  }

  public NUMBER(byte[] bytes) {
    this(InternalBytes.toNumber(bytes));
  }

  public NUMBER(Object value) throws SQLException {
    this(Scalars.convert(value, BigDecimal.class));
  }

  public static NUMBER zero() {
    return new NUMBER();
  }

  @Override
  public Object toJdbc() {
    return value;
  }

  @Override
  public byte[] getBytes() {
    return InternalBytes.ofNumber(value);
  }

  public BigInteger bigIntegerValue() {
    return value.toBigInteger();
  }

  public boolean isZero() {
    return value.signum() == 0;
  }

  public int sign() {
    return value.signum();
  }

  public int compareTo(NUMBER other) {
    return value.compareTo(other.value);
  }

  public NUMBER add(NUMBER other) throws SQLException {
    return new NUMBER(value.add(other.value, PRECISION));
  }

  public NUMBER sub(NUMBER other) throws SQLException {
    return new NUMBER(value.subtract(other.value, PRECISION));
  }

  public NUMBER mul(NUMBER other) throws SQLException {
    return new NUMBER(value.multiply(other.value, PRECISION));
  }

  public NUMBER div(NUMBER other) throws SQLException {
    if (other.isZero()) throw new SQLException("ORA-01476: divisor is equal to zero", "22012", 1476);
    return new NUMBER(value.divide(other.value, PRECISION));
  }
}
