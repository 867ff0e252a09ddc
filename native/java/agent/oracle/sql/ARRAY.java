package oracle.sql;

import extgate.agent.Composite;
import java.sql.Array;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Map;

/** A nested table or VARRAY. It never changes: elements are copied on the way in and on the way out. Indexes count from 1. */
public class ARRAY extends Datum implements Array, Composite.Holder {
  private final Composite value;

  /** `elements` is any Java array or Iterable; null makes an empty collection. */
  public ARRAY(ArrayDescriptor descriptor, Connection connection, Object elements) throws SQLException {
    this(Composite.of(descriptor.type, elements == null ? new Object[0] : elements));
  }

  /** For the agent. */
  public ARRAY(Composite value) {
    this.value = value;
  }

  @Override
  public Composite composite() {
    return value;
  }

  public ArrayDescriptor getDescriptor() throws SQLException {
    return new ArrayDescriptor(value.type());
  }

  public String getSQLTypeName() throws SQLException {
    return value.type().name();
  }

  public int length() throws SQLException {
    return value.size();
  }

  @Override
  public String getBaseTypeName() throws SQLException {
    return value.type().elementName();
  }

  @Override
  public int getBaseType() throws SQLException {
    return value.type().elementCode();
  }

  @Override
  public Object getArray() throws SQLException {
    return getArray(1, length(), null);
  }

  @Override
  public Object getArray(Map<String, Class<?>> typeMap) throws SQLException {
    return getArray(1, length(), typeMap);
  }

  @Override
  public Object getArray(long index, int count) throws SQLException {
    return getArray(index, count, null);
  }

  @Override
  public Object getArray(long index, int count, Map<String, Class<?>> typeMap) throws SQLException {
    return value.elements(index, count, Object.class, typeMap);
  }

  public Datum[] getOracleArray() throws SQLException {
    return getOracleArray(1, length());
  }

  public Datum[] getOracleArray(long index, int count) throws SQLException {
    return (Datum[]) value.elements(index, count, Datum.class, null);
  }

  public short[] getShortArray() throws SQLException {
    return (short[]) value.elements(1, length(), short.class, null);
  }

  public int[] getIntArray() throws SQLException {
    return (int[]) value.elements(1, length(), int.class, null);
  }

  public long[] getLongArray() throws SQLException {
    return (long[]) value.elements(1, length(), long.class, null);
  }

  public float[] getFloatArray() throws SQLException {
    return (float[]) value.elements(1, length(), float.class, null);
  }

  public double[] getDoubleArray() throws SQLException {
    return (double[]) value.elements(1, length(), double.class, null);
  }

  @Override
  public ResultSet getResultSet() throws SQLException {
    return getResultSet(1, length(), null);
  }

  @Override
  public ResultSet getResultSet(Map<String, Class<?>> typeMap) throws SQLException {
    return getResultSet(1, length(), typeMap);
  }

  @Override
  public ResultSet getResultSet(long index, int count) throws SQLException {
    return getResultSet(index, count, null);
  }

  @Override
  public ResultSet getResultSet(long index, int count, Map<String, Class<?>> typeMap) throws SQLException {
    return value.rows(index, count, typeMap);
  }

  /** The elements are on the heap, so there is nothing to release. */
  @Override
  public void free() throws SQLException {}
}
