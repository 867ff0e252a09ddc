package extgate.agent;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import oracle.jdbc.OracleStatement;

/** A PreparedStatement. Invariant: a value is converted when it is set, so later changes to it are not seen. */
class Prepared extends PlainStatement {
  private final String sql;
  private final List<?> placeholders;
  private final Map<Integer, Bind> binds = new TreeMap<>();
  private final List<List<?>> batch = new ArrayList<>();

  Prepared(Connection connection, String sql) throws SQLException {
    super(connection);
    this.sql = sql;
    Map<?, ?> parsed = (Map<?, ?>) channel.ask(Map.of("op", "sql.parse", "text", checked(sql), "jdbc", true));
    placeholders = (List<?>) parsed.get("placeholders");
  }

  @Override
  Object answerOpen(Method method, Object[] arguments) throws SQLException {
    Class<?> owner = method.getDeclaringClass();
    if (owner == Statement.class || owner == OracleStatement.class) return super.answerOpen(method, arguments);
    String name = method.getName();
    if (name.startsWith("set")) {
      List<Integer> positions = positionsOf(arguments[0]);
      Bind bind = Bind.of(method, arguments);
      for (int position : positions) binds.put(position, bind);
    } else if (name.startsWith("execute")) {
      execute();
      return outcome(method);
    } else if (name.equals("addBatch")) {
      batch.add(row());
    } else if (name.equals("clearParameters")) {
      binds.clear();
    } else if (name.equals("getMetaData")) {
      return result == null || result.isClosed() ? null : result.getMetaData();
    } else {
      throw unsupported(method);
    }
    return null;
  }

  void execute() throws SQLException {
    run(sql, List.of(row()), true);
  }

  /** The placeholders that an index or a name stands for. */
  List<Integer> positionsOf(Object parameter) throws SQLException {
    List<Integer> positions = new ArrayList<>();
    for (int position = 1; position <= placeholders.size(); position++) {
      boolean isNamed = parameter instanceof String name && name.equalsIgnoreCase(String.valueOf(placeholders.get(position - 1)));
      if (isNamed || Integer.valueOf(position).equals(parameter)) positions.add(position);
    }
    if (!positions.isEmpty()) return positions;
    throw new SQLException("there is no parameter " + parameter + "; the statement has " + placeholders.size(), "07009", 17003);
  }

  /** Null if the parameter at `position` must be set. */
  Bind unset(int position) {
    return null;
  }

  private List<?> row() throws SQLException {
    List<Object> row = new ArrayList<>();
    for (int position = 1; position <= placeholders.size(); position++) {
      Bind bind = binds.getOrDefault(position, unset(position));
      if (bind == null) {
        throw new SQLException("placeholder " + position + " has no value; set every one, with setNull for NULL", "07001", 17041);
      }
      row.add(bind.at(position));
    }
    return row;
  }

  @Override
  void clearBatch() {
    super.clearBatch();
    batch.clear();
  }

  @Override
  void runBatch(List<Long> counts) throws SQLException {
    super.runBatch(counts);
    if (batch.isEmpty()) return;
    for (long count : run(sql, batch, true)) counts.add(count);
  }
}
