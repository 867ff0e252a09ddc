package extgate.agent;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.locks.ReentrantLock;

/**
 * The socket to the daemon. The JVM ends when it closes.
 * Invariant: the main thread holds the turn except while it serves a run or a request, so a thread
 * that the user's code left behind can ask only while the daemon is listening, and otherwise waits.
 */
final class Channel {
  private static final int DESCRIPTOR = 3;

  private final DataInputStream input;
  private final Outbox output;
  private final Queue<Frame> setAside = new ArrayDeque<>();
  private final ReentrantLock turn = new ReentrantLock(true);

  /** The manifest opens java.io for this. Plain streams, because an interrupt closes a NIO channel. */
  Channel(Journal journal) throws ReflectiveOperationException {
    FileDescriptor socket = new FileDescriptor();
    Field number = FileDescriptor.class.getDeclaredField("fd");
    number.setAccessible(true);
    number.setInt(socket, DESCRIPTOR);
    output = new Outbox(new FileOutputStream(socket), journal);
    InputStream flushingFirst = new FileInputStream(socket) {
      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        output.flush();
        int count = super.read(bytes, offset, length);
        output.beginWork();
        return count;
      }
    };
    input = new DataInputStream(new BufferedInputStream(flushingFirst, 64 << 10));
    turn.lock();
  }

  Frame next() {
    return setAside.isEmpty() ? read() : setAside.remove();
  }

  /** Starts a run or a request, which `finish` must end. */
  void begin() {
    turn.unlock();
  }

  void finish(FrameWriter last) {
    turn.lock();
    try {
      last.writeTo(output);
      output.flushIfDue();
    } catch (IOException closed) {
      throw leave();
    }
  }

  void send(FrameWriter frame) {
    turn.lock();
    try {
      frame.writeTo(output);
      output.flush();
    } catch (IOException closed) {
      throw leave();
    } finally {
      turn.unlock();
    }
  }

  /** Calls back into the daemon, from any thread. Throws the daemon's error as a Fault. */
  Object ask(Map<String, ?> question) {
    turn.lock();
    try {
      send(new FrameWriter(Frame.ASK).datum(question));
      Frame frame = read();
      for (; frame.type != Frame.ANSWER; frame = read()) setAside.add(frame);
      Map<?, ?> answer = frame.map();
      if (answer.get("error") instanceof Map<?, ?> error) throw Fault.fromMap(error);
      return answer.get("value");
    } finally {
      turn.unlock();
    }
  }

  /** Ends the JVM without waiting for the user's threads or shutdown hooks. Never returns. */
  static Error leave() {
    Runtime.getRuntime().halt(0);
    return new AssertionError();
  }

  private Frame read() {
    try {
      byte[] bytes = new byte[Integer.reverseBytes(input.readInt())];
      input.readFully(bytes);
      return new Frame(bytes);
    } catch (IOException closed) {
      throw leave();
    }
  }
}
