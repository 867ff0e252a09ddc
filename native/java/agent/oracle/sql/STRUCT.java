package oracle.sql;

import extgate.agent.Composite;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Struct;
import java.util.Map;

/** A value of an object type. It never changes: attributes are copied on the way in and on the way out. */
public class STRUCT extends Datum implements Struct, Composite.Holder {
  private final Composite value;

  /** `attributes` are in declaration order, inherited ones first. */
  public STRUCT(StructDescriptor descriptor, Connection connection, Object[] attributes) throws SQLException {
    this(Composite.of(descriptor.type, attributes == null ? new Object[descriptor.getLength()] : attributes));
  }

  /** For the agent. */
  public STRUCT(Composite value) {
    this.value = value;
  }

  @Override
  public Composite composite() {
    return value;
  }

  public StructDescriptor getDescriptor() throws SQLException {
    return new StructDescriptor(value.type());
  }

  @Override
  public String getSQLTypeName() throws SQLException {
    return value.type().name();
  }

  @Override
  public Object[] getAttributes() throws SQLException {
    return getAttributes(null);
  }

  @Override
  public Object[] getAttributes(Map<String, Class<?>> typeMap) throws SQLException {
    return value.attributes(Object.class, typeMap);
  }

  public Datum[] getOracleAttributes() throws SQLException {
    return value.attributes(Datum.class, null);
  }
}
