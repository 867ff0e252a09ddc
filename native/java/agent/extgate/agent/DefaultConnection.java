package extgate.agent;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.Map;
import oracle.jdbc.OracleCallableStatement;
import oracle.jdbc.OracleConnection;
import oracle.jdbc.OraclePreparedStatement;
import oracle.jdbc.OracleStatement;
import oracle.sql.ARRAY;
import oracle.sql.ArrayDescriptor;
import oracle.sql.BLOB;
import oracle.sql.CLOB;
import oracle.sql.NCLOB;
import oracle.sql.STRUCT;
import oracle.sql.StructDescriptor;

/** The default connection: values and statements in the caller's session. Nothing here ends or commits the caller's work. */
public final class DefaultConnection extends Partial {
  private final Connection self = as(OracleConnection.class);

  private DefaultConnection() {}

  public static Connection open() {
    return new DefaultConnection().self;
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
      case "setDefaultRowPrefetch", "setImplicitCachingEnabled", "setStatementCacheSize" -> null;
      case "nativeSQL" -> arguments[0];
      case "getMetaData" -> DriverFacts.of(self);
      case "createStatement" -> new PlainStatement(self).publish(OracleStatement.class);
      case "prepareStatement" -> {
        if (arguments.length == 2 && !arguments[1].equals(Statement.NO_GENERATED_KEYS)) {
          throw unsupported(method, PlainStatement.NO_KEYS);
        }
        yield new Prepared(self, (String) arguments[0]).publish(OraclePreparedStatement.class);
      }
      case "prepareCall" -> Callable.of(self, (String) arguments[0]).publish(OracleCallableStatement.class);
      case "commit", "rollback", "setSavepoint", "releaseSavepoint" ->
          throw unsupported(method, ": the transaction is the caller's. Commit in the caller; throw to undo this call's work.");
      default -> throw unsupported(method);
    };
  }
}
