package oracle.jdbc;

import java.sql.Array;
import java.sql.Connection;
import java.sql.SQLException;
import oracle.sql.ARRAY;

/** What the default connection has beyond JDBC. */
public interface OracleConnection extends Connection {
  /** `typeName` names the collection type, and `elements` is any Java array. */
  Array createOracleArray(String typeName, Object elements) throws SQLException;

  ARRAY createARRAY(String typeName, Object elements) throws SQLException;

  /** This and the next two are hints, and change nothing. */
  void setDefaultRowPrefetch(int rows) throws SQLException;

  void setImplicitCachingEnabled(boolean enabled) throws SQLException;

  void setStatementCacheSize(int size) throws SQLException;
}
