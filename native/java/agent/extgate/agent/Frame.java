package extgate.agent;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A frame from the daemon, read from front to back. */
final class Frame {
  static final int HELLO = 1;
  static final int PREPARE = 2;
  static final int RUN = 3;
  static final int ROWS = 4;
  static final int FAILED = 5;
  static final int REQUEST = 6;
  static final int REPLY = 7;
  static final int ASK = 8;
  static final int ANSWER = 9;
  static final int FATAL = 10;

  final int type;
  private final ByteBuffer payload;

  Frame(byte[] bytes) {
    payload = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    type = payload.get();
  }

  int int32() {
    return payload.getInt();
  }

  boolean flag() {
    return payload.get() != 0;
  }

  /** Null, or a Boolean, Long, Double, String, byte[], List or Map. */
  Object datum() {
    int tag = payload.get();
    return switch (tag) {
      case Tag.NULL -> null;
      case Tag.FALSE -> Boolean.FALSE;
      case Tag.TRUE -> Boolean.TRUE;
      case Tag.INTEGER -> Long.valueOf(payload.getLong());
      case Tag.REAL -> Double.valueOf(payload.getDouble());
      case Tag.TEXT -> text();
      case Tag.BYTES -> bytes();
      case Tag.LIST -> list();
      case Tag.MAP -> entries();
      default -> throw new IllegalStateException("unknown datum tag " + tag);
    };
  }

  Map<?, ?> map() {
    return (Map<?, ?>) datum();
  }

  private String text() {
    int length = payload.getInt();
    int start = payload.position();
    payload.position(start + length);
    return new String(payload.array(), start, length, StandardCharsets.UTF_8);
  }

  private byte[] bytes() {
    byte[] bytes = new byte[payload.getInt()];
    payload.get(bytes);
    return bytes;
  }

  private List<Object> list() {
    List<Object> items = new ArrayList<>();
    for (int left = payload.getInt(); left > 0; left--) items.add(datum());
    return items;
  }

  private Map<Object, Object> entries() {
    Map<Object, Object> entries = new HashMap<>();
    for (int left = payload.getInt(); left > 0; left--) entries.put(datum(), datum());
    return entries;
  }
}
