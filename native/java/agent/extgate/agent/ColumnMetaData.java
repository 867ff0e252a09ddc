package extgate.agent;

import java.lang.reflect.Method;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.List;

/** The ResultSetMetaData of a result set's columns or of an object type's attributes. */
final class ColumnMetaData extends Partial {
  private final List<Column> columns;

  private ColumnMetaData(List<Column> columns) {
    this.columns = columns;
  }

  static ResultSetMetaData of(List<Column> columns) {
    return new ColumnMetaData(columns).as(ResultSetMetaData.class);
  }

  /** From 0, for a JDBC index. */
  static int indexIn(List<Column> columns, int position) throws SQLException {
    if (position >= 1 && position <= columns.size()) return position - 1;
    throw new SQLException("there is no column " + position + "; use 1 to " + columns.size(), "07009");
  }

  @Override
  Object answer(Method method, Object[] arguments) throws SQLException {
    if (method.getName().equals("getColumnCount")) return columns.size();
    Column column = columns.get(indexIn(columns, (Integer) arguments[0]));
    return switch (method.getName()) {
      case "getColumnName", "getColumnLabel" -> column.name();
      case "getColumnType" -> column.type().jdbcCode();
      case "getColumnTypeName" -> column.type().name;
      case "getColumnClassName" -> column.type().defaultClass().getName();
      case "getPrecision", "getColumnDisplaySize" -> column.type().size;
      case "getScale" -> column.type().scale;
      case "isNullable" -> ResultSetMetaData.columnNullableUnknown;
      case "getSchemaName", "getTableName", "getCatalogName" -> "";
      case "isReadOnly", "isSearchable" -> true;
      case "isSigned" -> column.type().isNumeric();
      case "isCaseSensitive" -> column.type().defaultClass() == String.class;
      case "isWritable", "isDefinitelyWritable", "isAutoIncrement", "isCurrency" -> false;
      default -> throw unsupported(method);
    };
  }
}
