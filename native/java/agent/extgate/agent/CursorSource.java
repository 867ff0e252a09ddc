package extgate.agent;

import java.util.List;
import java.util.Map;

/** The rows of a REF CURSOR argument. Invariant: a handle is never used after its scan, when it may mean another cursor. */
final class CursorSource implements RowSource {
  private final Channel channel;
  private final Object handle;
  private final long scan = Scan.ended();

  CursorSource(Channel channel, Object handle) {
    this.channel = channel;
    this.handle = handle;
  }

  @Override
  public List<Column> columns() {
    return Column.listOf(ask("cursor.describe"));
  }

  @Override
  public List<?> fetch() {
    return ask("cursor.fetch");
  }

  private List<?> ask(String op) {
    if (scan == Scan.ended()) return (List<?>) channel.ask(Map.of("op", op, "cursor", handle));
    throw new Fault(
        Fault.VALUE_ERROR,
        "the result set belongs to a scan that has ended",
        "Keep a cursor in the scan's context, and not in a static field.");
  }
}
