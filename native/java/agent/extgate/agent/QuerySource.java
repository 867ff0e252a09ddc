package extgate.agent;

import java.util.List;
import java.util.Map;

/** The rows of a statement, which the daemon holds until it is closed or its call or scan ends. */
final class QuerySource implements RowSource {
  private final Channel channel;
  private final Object handle;
  private long rowsLeft;

  /** A `mostRows` of 0 is no limit. */
  QuerySource(Channel channel, Object handle, long mostRows) {
    this.channel = channel;
    this.handle = handle;
    rowsLeft = mostRows == 0 ? Long.MAX_VALUE : mostRows;
  }

  @Override
  public List<Column> columns() {
    return Column.listOf((List<?>) ask("cursor.describe"));
  }

  @Override
  public List<?> fetch() {
    if (rowsLeft == 0) return List.of();
    List<?> rows = (List<?>) ask("cursor.fetch");
    if (rows.size() > rowsLeft) rows = rows.subList(0, (int) rowsLeft);
    rowsLeft -= rows.size();
    return rows;
  }

  @Override
  public void close() {
    ask("cursor.close");
  }

  private Object ask(String op) {
    return channel.ask(Map.of("op", op, "cursor", handle));
  }
}
