package extgate.agent;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.HashMap;
import java.util.Map;
import oracle.jdbc.OracleConnection;
import oracle.sql.ARRAY;
import oracle.sql.ArrayDescriptor;
import oracle.sql.BLOB;
import oracle.sql.CLOB;
import oracle.sql.NCLOB;
import oracle.sql.STRUCT;
import oracle.sql.StructDescriptor;

/** The default connection: a factory of values in the caller's session. Closing it ends nothing. */
public final class DefaultConnection extends Partial {
  private DefaultConnection() {}

  public static Connection open() {
    return new DefaultConnection().as(OracleConnection.class);
  }

  @Override
  @SuppressWarnings("unchecked")
  Object answer(Method method, Object[] arguments) throws SQLException {
    TypeScope.Session session = TypeScope.current().session;
    return switch (method.getName()) {
      case "createStruct" -> new STRUCT(new StructDescriptor((String) arguments[0], null), null, (Object[]) arguments[1]);
      case "createOracleArray", "createARRAY", "createArrayOf" ->
          new ARRAY(new ArrayDescriptor((String) arguments[0], null), null, arguments[1]);
      case "getTypeMap" -> session.typeMap;
      case "setTypeMap" -> session.typeMap = arguments[0] == null ? new HashMap<>() : (Map<String, Class<?>>) arguments[0];
      case "createBlob" -> new BLOB(Lob.create("BLOB", true));
      case "createClob" -> new CLOB(Lob.create("CLOB", true));
      case "createNClob" -> new NCLOB(Lob.create("NCLOB", true));
      case "isValid" -> true;
      case "isClosed", "getAutoCommit", "isReadOnly" -> false;
      case "getTransactionIsolation" -> Connection.TRANSACTION_READ_COMMITTED;
      case "close", "setAutoCommit", "getWarnings", "clearWarnings" -> null;
      case "createStatement", "prepareStatement", "prepareCall" -> statement(method);
      default -> throw unsupported(method);
    };
  }

  /** Every way to run SQL comes through here. */
  private static Object statement(Method method) throws SQLException {
    throw new SQLFeatureNotSupportedException(
        "Connection." + method.getName() + " is not supported: the default connection runs no SQL."
            + " Pass the data as arguments.",
        "0A000");
  }
}
