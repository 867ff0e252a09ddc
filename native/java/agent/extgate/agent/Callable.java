package extgate.agent;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A CallableStatement. JDBC's two call escapes become CALL and SELECT, and any other text is left alone.
 * Invariant: the OUT parameters are the columns of the one row that comes back, in order, or else none can be read.
 */
final class Callable extends Prepared {
  private static final Pattern ESCAPE =
      Pattern.compile("\\s*\\{\\s*(\\?\\s*=\\s*)?call\\s+(.*\\S)\\s*}\\s*", Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

  /** 1 if parameter 1 is a function's result, and so not a placeholder. */
  private final int shift;
  private final TreeSet<Integer> outputs = new TreeSet<>();

  private Callable(Connection connection, String sql, int shift) throws SQLException {
    super(connection, sql);
    this.shift = shift;
  }

  static Callable of(Connection connection, String sql) throws SQLException {
    Matcher escape = ESCAPE.matcher((String) checked(sql));
    if (!escape.matches()) return new Callable(connection, sql, 0);
    String call = escape.group(2).endsWith(")") ? escape.group(2) : escape.group(2) + "()";
    return escape.group(1) == null ? new Callable(connection, "CALL " + call, 0) : new Callable(connection, "SELECT * FROM " + call, 1);
  }

  @Override
  Object answerOpen(Method method, Object[] arguments) throws SQLException {
    String name = method.getName();
    if (method.getDeclaringClass() != CallableStatement.class) {
      if (outputs.isEmpty()) return super.answerOpen(method, arguments);
      if (name.equals("getResultSet")) return null;
      if (name.equals("addBatch")) throw unsupported(method, " with OUT parameters: execute each call.");
      if (!name.startsWith("execute") || arguments != null || name.endsWith("Batch")) return super.answerOpen(method, arguments);
      execute();
      checkOutputs();
      return method.getReturnType() == ResultSet.class ? Rows.of(null, RowSource.of(List.of(), List.of())) : zeroOf(method);
    }
    if (name.equals("wasNull")) return result != null && result.wasNull();
    if (!(arguments[0] instanceof Integer index)) throw unsupported(method, ": give the parameter's index.");
    if (!name.equals("registerOutParameter")) return output(method, index, arguments);
    if (index != 1 || shift == 0) positionsOf(index);
    return outputs.add(index);
  }

  private static Object zeroOf(Method method) {
    if (method.getReturnType() == boolean.class) return false;
    return method.getReturnType() == long.class ? (Object) 0L : (Object) 0;
  }

  private void checkOutputs() throws SQLException {
    int columns = result == null || !result.next() ? 0 : result.getMetaData().getColumnCount();
    if (columns == outputs.size()) return;
    dropResult();
    throw new SQLException(
        "the call gave " + columns + " values for " + outputs.size() + " OUT parameters; register each OUT parameter", "07002");
  }

  /** By the ResultSet getter of the same shape. */
  private Object output(Method method, int index, Object[] arguments) throws SQLException {
    if (result == null || !outputs.contains(index)) {
      throw new SQLException("parameter " + index + " has no value; call registerOutParameter and then execute", "07009", 17003);
    }
    arguments[0] = outputs.headSet(index, true).size();
    try {
      return ResultSet.class.getMethod(method.getName(), method.getParameterTypes()).invoke(result, arguments);
    } catch (InvocationTargetException wrapped) {
      throw wrapped.getCause() instanceof SQLException thrown ? thrown : failure(Faults.uncaught(wrapped.getCause()));
    } catch (ReflectiveOperationException absent) {
      throw unsupported(method);
    }
  }

  @Override
  List<Integer> positionsOf(Object parameter) throws SQLException {
    return super.positionsOf(parameter instanceof Integer index ? index - shift : parameter);
  }

  @Override
  Bind unset(int position) {
    return outputs.contains(position + shift) ? Bind.NULL : null;
  }
}
