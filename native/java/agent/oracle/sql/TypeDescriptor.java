package oracle.sql;

import extgate.agent.UserType;
import java.sql.SQLException;

/** A type of the catalog, looked up when the descriptor is made. */
public abstract class TypeDescriptor {
  final UserType type;

  TypeDescriptor(UserType type) {
    this.type = type;
  }

  /** With its schema. */
  public String getName() throws SQLException {
    return type.name();
  }

  public String getSchemaName() throws SQLException {
    return type.name().substring(0, type.name().indexOf('.'));
  }

  public String getTypeName() throws SQLException {
    return type.name().substring(type.name().indexOf('.') + 1);
  }
}
