package extgate.agent;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.util.Objects;

/** A CLOB's text as UTF-16LE. Unlike a Charset, this passes half a surrogate pair through, and holds nothing back. */
public final class LobText {
  private LobText() {}

  public static String decode(byte[] bytes) {
    return unitsOf(bytes).toString();
  }

  public static byte[] encode(String text) {
    byte[] bytes = new byte[Math.multiplyExact(text.length(), 2)];
    unitsOf(bytes).put(text);
    return bytes;
  }

  private static CharBuffer unitsOf(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asCharBuffer();
  }

  public static Reader reader(InputStream bytes) {
    return new Reader() {
      @Override
      public int read(char[] buffer, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, buffer.length);
        byte[] data = new byte[Math.multiplyExact(length, 2)];
        int count = bytes.read(data);
        if (count < 0) return -1;
        unitsOf(data).get(buffer, offset, count / 2);
        return count / 2;
      }

      @Override
      public boolean ready() throws IOException {
        return bytes.available() > 0;
      }

      @Override
      public void close() {}
    };
  }

  public static Writer writer(OutputStream bytes) {
    return new Writer() {
      @Override
      public void write(char[] buffer, int offset, int length) throws IOException {
        bytes.write(encode(new String(buffer, offset, length)));
      }

      @Override
      public void flush() throws IOException {
        bytes.flush();
      }

      @Override
      public void close() throws IOException {
        bytes.close();
      }
    };
  }

  /** A byte for each unit: Latin-1, and a question mark beyond it. */
  public static InputStream asciiInput(Reader text) {
    return new InputStream() {
      @Override
      public int read() throws IOException {
        int unit = text.read();
        return unit > 0xff ? '?' : unit;
      }
    };
  }

  public static OutputStream asciiOutput(Writer text) {
    return new OutputStream() {
      @Override
      public void write(int value) throws IOException {
        text.write(value & 0xff);
      }

      @Override
      public void flush() throws IOException {
        text.flush();
      }

      @Override
      public void close() throws IOException {
        text.close();
      }
    };
  }
}
