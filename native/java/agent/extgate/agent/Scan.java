package extgate.agent;

import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.stream.BaseStream;

/**
 * What a pipelined method returned, pulled as the daemon asks. An agent has one scan at a time.
 * Invariant: every element before a failure is delivered before it, and whatever can be closed is closed once.
 */
final class Scan {
  /** How long finished rows wait for more to join them. */
  private static final long PATIENCE_NANOS = 20_000_000;
  private static final int MOST_BYTES = 1 << 20;

  private static Scan open;
  private static volatile long ended;

  private final ValueType element;
  private final Object source;
  private final FrameWriter rows = new FrameWriter(Frame.REPLY);
  private Iterator<?> iterator;
  private boolean exhausted;
  private Fault failure;
  private long delivered;

  private Scan(ValueType element, Object source) {
    this.element = element;
    this.source = source;
  }

  /** Whether a method that is declared to return `type` can be pipelined. */
  static boolean takes(Class<?> type) {
    return Iterator.class.isAssignableFrom(type)
        || Iterable.class.isAssignableFrom(type)
        || BaseStream.class.isAssignableFrom(type)
        || java.sql.Array.class.isAssignableFrom(type)
        || Object[].class.isAssignableFrom(type);
  }

  static void begin(ValueType element, Object source) {
    open = new Scan(element, source);
  }

  /** Counts the scans that have ended in this JVM. */
  static long ended() {
    return ended;
  }

  /** The encoded list of the next elements. */
  static byte[] fetch(long most) {
    if (open == null) throw new IllegalStateException("no scan is open");
    return open.next(most);
  }

  static void end() {
    Scan scan = open;
    open = null;
    try {
      if (scan != null) scan.close();
    } finally {
      ended++;
      Thread.interrupted();
    }
  }

  /** Blocks start at one row and double, so that the first row never waits for the second. */
  private byte[] next(long most) {
    long wanted = Math.min(most, delivered + 1);
    long start = System.nanoTime();
    int count = 0;
    rows.beginList();
    try {
      while (failure == null && !exhausted && count < wanted) {
        if (iterator == null) iterator = iteratorOf(source);
        exhausted = !iterator.hasNext();
        if (exhausted) break;
        rows.datum(convert(iterator.next()));
        count++;
        if (rows.size() > MOST_BYTES || System.nanoTime() - start > PATIENCE_NANOS) break;
      }
    } catch (Exception | Error thrown) {
      failure = Faults.uncaught(thrown);
    } finally {
      Thread.interrupted();
    }
    if (failure != null && (count == 0 || failure.isFatal())) throw failure;
    return rows.takeList(count);
  }

  private Object convert(Object value) {
    delivered++;
    try {
      return element.toDatum(value);
    } catch (Fault fault) {
      throw fault.at("row " + delivered);
    }
  }

  private static Iterator<?> iteratorOf(Object source) throws java.sql.SQLException {
    if (source == null) return Collections.emptyIterator();
    if (source instanceof Iterator<?> iterator) return iterator;
    if (source instanceof BaseStream<?, ?> stream) return stream.iterator();
    if (source instanceof Iterable<?> iterable) return iterable.iterator();
    return Arrays.asList((Object[]) (source instanceof java.sql.Array array ? array.getArray() : source)).iterator();
  }

  /** An Iterable and its iterator may each have something to close. */
  private void close() {
    try (AutoCloseable outer = source instanceof AutoCloseable closeable ? closeable : null) {
      if (iterator != outer && iterator instanceof AutoCloseable inner) inner.close();
    } catch (Exception | Error thrown) {
      throw Faults.uncaught(thrown);
    }
  }
}
