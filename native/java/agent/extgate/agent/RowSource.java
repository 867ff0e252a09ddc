package extgate.agent;

import java.util.Iterator;
import java.util.List;

/** Where a ResultSet's rows come from. Any method may throw a Fault. */
interface RowSource {
  List<Column> columns();

  /** The next rows, each a list of datums; empty at the end, after which it is not called again. */
  List<?> fetch();

  /** Called at most once, when the user's code closes the result set. */
  default void close() {}

  static RowSource of(List<Column> columns, List<List<?>> rows) {
    Iterator<List<List<?>>> blocks = List.of(rows).iterator();
    return new RowSource() {
      @Override
      public List<Column> columns() {
        return columns;
      }

      @Override
      public List<?> fetch() {
        return blocks.hasNext() ? blocks.next() : List.of();
      }
    };
  }
}
