package extgate.agent;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** A frame for the daemon, which grows as it is written. */
final class FrameWriter {
  private static final int LENGTH_BYTES = 4;

  private ByteBuffer buffer = ByteBuffer.allocate(1024).order(ByteOrder.LITTLE_ENDIAN);

  FrameWriter(int type) {
    buffer.putInt(0).put((byte) type);
  }

  /** Counts the frame's header too. */
  int size() {
    return buffer.position();
  }

  void truncate(int size) {
    buffer.position(size);
  }

  /** Valid until the next write. */
  byte[] array() {
    return buffer.array();
  }

  FrameWriter int8(int value) {
    room(1).put((byte) value);
    return this;
  }

  void integer(long value) {
    room(9).put((byte) Tag.INTEGER).putLong(value);
  }

  void real(double value) {
    room(9).put((byte) Tag.REAL).putDouble(value);
  }

  void text(String value) {
    counted(Tag.TEXT, value.getBytes(StandardCharsets.UTF_8));
  }

  FrameWriter datum(Object value) {
    if (value == null) int8(Tag.NULL);
    else if (value instanceof Boolean truth) int8(truth ? Tag.TRUE : Tag.FALSE);
    else if (value instanceof Long || value instanceof Integer) integer(((Number) value).longValue());
    else if (value instanceof Double real) real(real);
    else if (value instanceof String text) text(text);
    else if (value instanceof byte[] bytes) counted(Tag.BYTES, bytes);
    else if (value instanceof List<?> items) {
      room(5).put((byte) Tag.LIST).putInt(items.size());
      for (Object item : items) datum(item);
    } else {
      Map<?, ?> entries = (Map<?, ?>) value;
      room(5).put((byte) Tag.MAP).putInt(entries.size());
      for (Map.Entry<?, ?> entry : entries.entrySet()) datum(entry.getKey()).datum(entry.getValue());
    }
    return this;
  }

  /** Starts again, with a list whose length is not yet known. */
  void beginList() {
    buffer.clear().put((byte) Tag.LIST).putInt(0);
  }

  /** That list alone, once its `count` items have been written. */
  byte[] takeList(int count) {
    return Arrays.copyOf(buffer.putInt(1, count).array(), size());
  }

  void writeTo(OutputStream socket) throws IOException {
    buffer.putInt(0, size() - LENGTH_BYTES);
    socket.write(buffer.array(), 0, size());
  }

  private void counted(int tag, byte[] bytes) {
    room(5 + bytes.length).put((byte) tag).putInt(bytes.length).put(bytes);
  }

  private ByteBuffer room(int count) {
    if (buffer.remaining() < count) {
      int capacity = Math.max(buffer.capacity() * 2, Math.addExact(size(), count));
      buffer = ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN).put(buffer.flip());
    }
    return buffer;
  }
}
