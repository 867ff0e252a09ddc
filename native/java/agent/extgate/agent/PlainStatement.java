package extgate.agent;

import java.lang.reflect.Method;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * A Statement, which runs in the caller's transaction.
 * Invariant: it has at most one result, which the next execution closes; and it can be kept for later calls.
 */
class PlainStatement extends Partial {
  static final String NO_KEYS = ": end the statement with RETURNING and its columns, and use executeQuery.";
  private static final List<List<?>> NO_BINDS = List.of(List.of());

  final Channel channel = TypeScope.current().channel;
  /** Null unless the last execution gave rows. */
  ResultSet result;

  private final Connection connection;
  private final List<String> batch = new ArrayList<>();
  private Statement self;
  private long updateCount = -1;
  private long mostRows;
  private int fetchSize;
  private int timeout;
  private boolean closed;

  PlainStatement(Connection connection) {
    this.connection = connection;
  }

  final Statement publish(Class<? extends Statement> type) {
    return self = as(type);
  }

  @Override
  final Object answer(Method method, Object[] arguments) throws SQLException {
    String name = method.getName();
    if (name.equals("isClosed")) return closed;
    if (name.equals("close")) {
      closed = true;
      return dropResult();
    }
    if (closed) throw new SQLException("Statement." + name + " was called after close()", "HY010", 17009);
    return answerOpen(method, arguments);
  }

  Object answerOpen(Method method, Object[] arguments) throws SQLException {
    return switch (method.getName()) {
      case "execute", "executeQuery", "executeUpdate", "executeLargeUpdate" -> {
        if (arguments.length > 1 && !arguments[1].equals(Statement.NO_GENERATED_KEYS)) throw unsupported(method, NO_KEYS);
        run((String) arguments[0], NO_BINDS, false);
        yield outcome(method);
      }
      case "addBatch" -> batch.add((String) arguments[0]);
      case "clearBatch" -> {
        clearBatch();
        yield null;
      }
      case "executeBatch" -> Arrays.stream(executeBatch()).mapToInt(PlainStatement::narrow).toArray();
      case "executeLargeBatch" -> executeBatch();
      case "getResultSet" -> result;
      case "getUpdateCount" -> result == null ? narrow(updateCount) : -1;
      case "getLargeUpdateCount" -> result == null ? updateCount : -1L;
      case "getMoreResults" -> {
        dropResult();
        yield false;
      }
      case "setMaxRows", "setLargeMaxRows" -> mostRows = amount(method, arguments);
      case "getMaxRows" -> narrow(mostRows);
      case "getLargeMaxRows" -> mostRows;
      case "setFetchSize", "setRowPrefetch" -> fetchSize = (int) amount(method, arguments);
      case "getFetchSize", "getRowPrefetch" -> fetchSize;
      case "setQueryTimeout" -> timeout = (int) amount(method, arguments);
      case "getQueryTimeout" -> timeout;
      case "getMaxFieldSize" -> 0;
      case "getConnection" -> connection;
      case "getResultSetType" -> ResultSet.TYPE_FORWARD_ONLY;
      case "getResultSetConcurrency" -> ResultSet.CONCUR_READ_ONLY;
      case "getFetchDirection" -> ResultSet.FETCH_FORWARD;
      case "isPoolable", "isCloseOnCompletion" -> false;
      case "getWarnings", "clearWarnings", "setPoolable", "setEscapeProcessing", "setFetchDirection", "defineColumnType" -> null;
      case "getGeneratedKeys" -> throw unsupported(method, NO_KEYS);
      default -> throw unsupported(method);
    };
  }

  /** Every way to run SQL comes through here. Gives the rows affected by each row of binds. */
  final long[] run(String sql, List<? extends List<?>> binds, boolean hasMarks) throws SQLException {
    dropResult();
    LobOutput.flushAll();
    Map<?, ?> answer = (Map<?, ?>) channel.ask(Map.of("op", "sql.execute", "text", checked(sql), "binds", binds, "jdbc", hasMarks));
    long[] counts = ((List<?>) answer.get("counts")).stream().mapToLong(count -> ((Number) count).longValue()).toArray();
    updateCount = Arrays.stream(counts).sum();
    if (answer.get("cursor") != null) result = Rows.of(self, new QuerySource(channel, answer.get("cursor"), mostRows));
    return counts;
  }

  static Object checked(String sql) throws SQLException {
    if (sql == null || sql.isBlank()) throw new SQLException("the statement's text is null or empty", "42000", 17104);
    return Family.TEXT.datumOf(sql);
  }

  /** What an execute method returns. Code written for Oracle runs any statement with any of them. */
  final Object outcome(Method method) throws SQLException {
    if (method.getName().equals("execute")) return result != null;
    if (method.getName().equals("executeQuery")) return result != null ? result : Rows.of(self, RowSource.of(List.of(), List.of()));
    long count = updateCount;
    dropResult();
    updateCount = count;
    return method.getReturnType() == long.class ? (Object) count : (Object) narrow(count);
  }

  void clearBatch() {
    batch.clear();
  }

  /** Adds to `counts` what is done and stays done. */
  void runBatch(List<Long> counts) throws SQLException {
    for (String sql : batch) counts.add(run(sql, NO_BINDS, false)[0]);
  }

  private long[] executeBatch() throws SQLException {
    List<Long> counts = new ArrayList<>();
    SQLException failure = null;
    try {
      runBatch(counts);
      dropResult();
    } catch (Fault fault) {
      failure = failure(fault);
    } catch (SQLException thrown) {
      failure = thrown;
    } finally {
      clearBatch();
    }
    long[] done = counts.stream().mapToLong(Long::longValue).toArray();
    if (failure == null) return done;
    throw new BatchUpdateException(failure.getMessage(), failure.getSQLState(), failure.getErrorCode(), done, failure);
  }

  final Object dropResult() throws SQLException {
    ResultSet open = result;
    result = null;
    updateCount = -1;
    if (open != null) open.close();
    return null;
  }

  private static int narrow(long count) {
    return (int) Math.min(count, Integer.MAX_VALUE);
  }

  private static long amount(Method method, Object[] arguments) throws SQLException {
    long amount = ((Number) arguments[0]).longValue();
    if (amount < 0) throw new SQLException(method.getName() + " was given " + amount + "; use 0 or more", "HY024", 17068);
    return amount;
  }
}
