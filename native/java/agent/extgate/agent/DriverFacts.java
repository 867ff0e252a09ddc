package extgate.agent;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;

/** The part of DatabaseMetaData that needs no database: what code prints, or tests to choose its SQL. */
final class DriverFacts extends Partial {
  private final Connection connection;

  private DriverFacts(Connection connection) {
    this.connection = connection;
  }

  static DatabaseMetaData of(Connection connection) {
    return new DriverFacts(connection).as(DatabaseMetaData.class);
  }

  @Override
  Object answer(Method method, Object[] arguments) throws SQLException {
    return switch (method.getName()) {
      case "getConnection" -> connection;
      case "getURL" -> "jdbc:default:connection:";
      case "getDatabaseProductName" -> "PostgreSQL";
      case "getDriverName" -> "extgate default connection";
      case "getDriverVersion" -> "1.0";
      case "getIdentifierQuoteString" -> "\"";
      case "supportsBatchUpdates", "supportsTransactions" -> true;
      case "supportsSavepoints", "supportsGetGeneratedKeys" -> false;
      default -> throw unsupported(method, ": query information_schema instead.");
    };
  }
}
