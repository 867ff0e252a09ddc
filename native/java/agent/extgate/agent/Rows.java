package extgate.agent;

import java.lang.reflect.Method;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import oracle.jdbc.OracleResultSet;

/** A forward-only, read-only ResultSet over any RowSource. It holds one block of rows, and converts a value when asked. */
final class Rows extends Getters {
  private final RowSource source;
  /** Null unless a query made it. */
  private final Statement statement;
  private final Map<String, Integer> byLabel = new HashMap<>();
  private List<Column> columns;
  private List<?> block = List.of();
  private int nextInBlock;
  /** Null before the first row and after the last. */
  private List<?> row;
  private long rowNumber;
  private int fetchSize;
  private boolean ended;
  private boolean closed;

  private Rows(RowSource source, Map<String, Class<?>> typeMap, Statement statement) {
    super(typeMap);
    this.statement = statement;
    this.source = source;
  }

  static ResultSet open(RowSource source, Map<String, Class<?>> typeMap) {
    return new Rows(source, typeMap, null).as(OracleResultSet.class);
  }

  static ResultSet of(Statement statement, RowSource source) {
    return new Rows(source, null, statement).as(OracleResultSet.class);
  }

  @Override
  Object answer(Method method, Object[] arguments) throws SQLException {
    String name = method.getName();
    if (closed && !name.equals("close") && !name.equals("isClosed")) {
      throw new SQLException("ResultSet." + name + " was called after close()", "24000");
    }
    if (arguments != null && name.startsWith("get")) {
      int index = indexOf(arguments[0]);
      if (row == null) throw new SQLException("there is no current row; read only after next() returns true", "24000");
      return get(method, columns.get(index), row.get(index), arguments.length > 1 ? arguments[1] : null);
    }
    return switch (name) {
      case "next" -> next();
      case "wasNull" -> wasNull;
      case "findColumn" -> indexOf(arguments[0]) + 1;
      case "getMetaData" -> ColumnMetaData.of(columns());
      case "getRow" -> row == null ? 0 : (int) Math.min(rowNumber, Integer.MAX_VALUE);
      case "isBeforeFirst" -> rowNumber == 0 && hasNext();
      case "isFirst" -> row != null && rowNumber == 1;
      case "isLast" -> row != null && !hasNext();
      case "isAfterLast" -> row == null && rowNumber > 0;
      case "getType" -> ResultSet.TYPE_FORWARD_ONLY;
      case "getConcurrency" -> ResultSet.CONCUR_READ_ONLY;
      case "getFetchDirection" -> ResultSet.FETCH_FORWARD;
      case "getFetchSize" -> fetchSize;
      case "setFetchSize" -> fetchSize = (Integer) arguments[0];
      case "getStatement" -> statement;
      case "getWarnings", "clearWarnings" -> null;
      case "isClosed" -> closed;
      case "close" -> close();
      default -> throw unsupported(method);
    };
  }

  private boolean hasNext() {
    if (nextInBlock == block.size() && !ended) {
      block = source.fetch();
      nextInBlock = 0;
      ended = block.isEmpty();
    }
    return !ended;
  }

  private boolean next() {
    row = hasNext() ? (List<?>) block.get(nextInBlock++) : null;
    if (row != null) rowNumber++;
    return row != null;
  }

  private Object close() {
    if (closed) return null;
    closed = true;
    block = List.of();
    row = null;
    source.close();
    return null;
  }

  private List<Column> columns() {
    if (columns == null) columns = source.columns();
    return columns;
  }

  /** From 0, for a JDBC index or a label. */
  private int indexOf(Object column) throws SQLException {
    if (column instanceof Integer position) return ColumnMetaData.indexIn(columns(), position);
    String label = (String) column;
    Integer known = byLabel.get(label);
    if (known != null) return known;
    List<String> names = columns().stream().map(Column::name).toList();
    int index = names.indexOf(label);
    for (int i = 0; index < 0 && i < names.size(); i++) {
      if (names.get(i).equalsIgnoreCase(label)) index = i;
    }
    if (index < 0) throw new SQLException("there is no column " + label + "; the columns are " + names, "42S22");
    byLabel.put(label, index);
    return index;
  }
}
