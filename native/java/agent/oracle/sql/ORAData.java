package oracle.sql;

import java.sql.Connection;
import java.sql.SQLException;

/** A class that stands for a SQL value. To receive one, it also has a static `getORADataFactory()`. */
public interface ORAData {
  Datum toDatum(Connection connection) throws SQLException;
}
