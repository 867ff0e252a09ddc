package oracle.sql;

import extgate.agent.UserType;
import java.sql.Connection;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;

/** An object type. The connection may be null: there is only the caller's. */
public class StructDescriptor extends TypeDescriptor {
  public StructDescriptor(String name, Connection connection) throws SQLException {
    super(UserType.objectNamed(name));
  }

  StructDescriptor(UserType type) {
    super(type);
  }

  public static StructDescriptor createDescriptor(String name, Connection connection) throws SQLException {
    return new StructDescriptor(name, connection);
  }

  /** Counts inherited attributes too. */
  public int getLength() throws SQLException {
    return type.attributeCount();
  }

  /** The attributes, as columns. */
  public ResultSetMetaData getMetaData() throws SQLException {
    return type.metaData();
  }

  public boolean isSubtype() throws SQLException {
    return type.supertype() != null;
  }

  public String getSupertypeName() throws SQLException {
    return type.supertype();
  }
}
