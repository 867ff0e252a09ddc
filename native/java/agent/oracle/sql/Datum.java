package oracle.sql;

import extgate.agent.Scalars;
import java.math.BigDecimal;
import java.sql.Date;
import java.sql.SQLException;
import java.sql.Time;
import java.sql.Timestamp;

/** A SQL value in Oracle's own classes. A conversion that makes no sense for it throws a SQLException. */
public abstract class Datum {
  protected Datum() {}

  /** The value in its standard JDBC class. */
  public Object toJdbc() throws SQLException {
    return this;
  }

  /** Oracle's internal bytes. */
  public byte[] getBytes() {
    throw new UnsupportedOperationException(getClass().getName() + ".getBytes() is not supported");
  }

  public byte[] shareBytes() {
    return getBytes();
  }

  public byte[] toBytes() {
    return getBytes();
  }

  public long getLength() {
    return getBytes().length;
  }

  public String stringValue() throws SQLException {
    return Scalars.convert(this, String.class);
  }

  public boolean booleanValue() throws SQLException {
    return Scalars.convert(this, Boolean.class);
  }

  public byte byteValue() throws SQLException {
    return Scalars.convert(this, Byte.class);
  }

  public short shortValue() throws SQLException {
    return Scalars.convert(this, Short.class);
  }

  public int intValue() throws SQLException {
    return Scalars.convert(this, Integer.class);
  }

  public long longValue() throws SQLException {
    return Scalars.convert(this, Long.class);
  }

  public float floatValue() throws SQLException {
    return Scalars.convert(this, Float.class);
  }

  public double doubleValue() throws SQLException {
    return Scalars.convert(this, Double.class);
  }

  public BigDecimal bigDecimalValue() throws SQLException {
    return Scalars.convert(this, BigDecimal.class);
  }

  public Date dateValue() throws SQLException {
    return Scalars.convert(this, Date.class);
  }

  public Time timeValue() throws SQLException {
    return Scalars.convert(this, Time.class);
  }

  public Timestamp timestampValue() throws SQLException {
    return Scalars.convert(this, Timestamp.class);
  }
}
