package extgate.agent;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Map;

/** A fetched column that is read as a LOB. It stays in the heap, so a loop over rows uses up none of the session's locators. */
final class ColumnLob {
  private final String kind;
  /** UTF-16LE for text. */
  private final byte[] data;
  private final int width;
  private boolean open;

  ColumnLob(String kind, byte[] data) {
    this.kind = kind;
    this.data = data;
    width = kind.equals("BLOB") ? 1 : 2;
  }

  /** The column's datum. */
  Object value() {
    return width == 1 ? data : new String(data, StandardCharsets.UTF_16LE);
  }

  /** As the daemon answers a LOB callback that changes no content. */
  Object answer(String op, Map<String, ?> members) {
    long length = data.length / width;
    if (op.equals("lob.open") || op.equals("lob.close")) open = op.equals("lob.open");
    if (!op.equals("lob.read")) return Map.of("length", length, "kind", kind, "temporary", false, "open", open, "bytes", Lob.PIECE_BYTES);
    long start = Math.min((Long) members.get("at"), length);
    long end = start + Math.min((Long) members.get("amount"), length - start);
    return Map.of("length", length, "data", Arrays.copyOfRange(data, (int) start * width, (int) end * width));
  }
}
