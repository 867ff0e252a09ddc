package oracle.jdbc;

import java.sql.SQLException;
import java.sql.Statement;

/** What a statement has beyond JDBC. These are hints, and change nothing. */
public interface OracleStatement extends Statement {
  void setRowPrefetch(int rows) throws SQLException;

  int getRowPrefetch() throws SQLException;

  void defineColumnType(int column, int type) throws SQLException;

  void defineColumnType(int column, int type, int size) throws SQLException;
}
