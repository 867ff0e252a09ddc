package oracle.sql;

import extgate.agent.UserType;
import java.sql.Connection;
import java.sql.SQLException;

/** A nested table or VARRAY type. The connection may be null: there is only the caller's. */
public class ArrayDescriptor extends TypeDescriptor {
  public static final int TYPE_NESTED_TABLE = 2;
  public static final int TYPE_VARRAY = 3;

  public ArrayDescriptor(String name, Connection connection) throws SQLException {
    super(UserType.collectionNamed(name));
  }

  ArrayDescriptor(UserType type) {
    super(type);
  }

  public static ArrayDescriptor createDescriptor(String name, Connection connection) throws SQLException {
    return new ArrayDescriptor(name, connection);
  }

  /** The elements' constant in java.sql.Types. */
  public int getBaseType() throws SQLException {
    return type.elementCode();
  }

  public String getBaseName() throws SQLException {
    return type.elementName();
  }

  public int getArrayType() throws SQLException {
    return type.limit() == 0 ? TYPE_NESTED_TABLE : TYPE_VARRAY;
  }

  /** A VARRAY's bound, or 0. */
  public long getMaxLength() throws SQLException {
    return type.limit();
  }
}
