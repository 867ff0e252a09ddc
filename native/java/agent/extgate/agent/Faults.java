package extgate.agent;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;

/** Turns whatever is thrown into the fault that the caller sees. */
final class Faults {
  private static final int MOST_FRAMES = 40;
  private static final int MOST_CAUSES = 8;
  private static final int LONGEST_MESSAGE = 2000;

  /** Given up when the heap is full, so that there is room to say so. */
  private static byte[] reserve;

  private Faults() {}

  static void reserveMemory() {
    reserve = new byte[512 << 10];
  }

  /** For what came out of the user's code. */
  static Fault uncaught(Throwable thrown) {
    if (thrown instanceof Fault fault) return fault;
    if (thrown instanceof OutOfMemoryError) return outOfMemory(thrown);
    boolean classMissing =
        thrown instanceof ClassNotFoundException || thrown.getCause() instanceof ClassNotFoundException;
    return new Fault(
        Fault.UNCAUGHT,
        "Java call terminated by uncaught Java exception: " + describe(thrown),
        classMissing
            ? "Load the missing class, or its jar, with `extgate loadjava`."
            : "Check the arguments, or handle the exception in the Java code; the stack shows where it arose.",
        stackOf(thrown));
  }

  /** For what came out of the agent's own code. */
  static Fault unexpected(Throwable thrown) {
    if (thrown instanceof Fault fault) return fault;
    if (thrown instanceof OutOfMemoryError) return outOfMemory(thrown);
    thrown.printStackTrace();
    return new Fault(
        Fault.INTERNAL,
        "the Java agent failed: " + describe(thrown),
        "The daemon's log has the stack; please report it.");
  }

  /** For a class that exists and cannot be used. */
  static Fault unlinkable(String className, Throwable thrown) {
    String name = className.replace('.', '/');
    if (thrown instanceof NoClassDefFoundError) {
      return new Fault(
          Fault.UNRESOLVED,
          "class " + name + " could not be resolved: it needs " + thrown.getMessage(),
          "Load the missing class, or its jar, with `extgate loadjava`.");
    }
    int release = Runtime.version().feature();
    return new Fault(
        Fault.BAD_CLASS,
        "badly formed class " + name + ": " + describe(thrown),
        thrown instanceof UnsupportedClassVersionError
            ? "Compile it with --release " + release + ", or set javaHome to a newer JDK."
            : "Compile it anew and load it again.");
  }

  private static Fault outOfMemory(Throwable thrown) {
    reserve = null;
    return new Fault(
        Fault.OUT_OF_MEMORY,
        "unhandled Java out of memory condition: " + thrown.getMessage(),
        "Use less memory, or raise the heap with -Xmx in the javaOptions setting.",
        stackOf(thrown));
  }

  /** toString() is the user's code too, and may itself fail. */
  private static String describe(Throwable thrown) {
    try {
      String text = thrown.toString();
      return text.length() > LONGEST_MESSAGE ? text.substring(0, LONGEST_MESSAGE) + "..." : text;
    } catch (RuntimeException | StackOverflowError broken) {
      return thrown.getClass().getName();
    }
  }

  private static String stackOf(Throwable thrown) {
    StringBuilder text = new StringBuilder();
    Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Throwable at = thrown; at != null && seen.size() < MOST_CAUSES && seen.add(at); at = at.getCause()) {
      text.append(at == thrown ? "" : "Caused by: ").append(describe(at)).append('\n');
      StackTraceElement[] frames = at.getStackTrace();
      int count = frames.length;
      while (count > 0 && isPlumbing(frames[count - 1].getClassName())) count--;
      for (int i = 0; i < Math.min(count, MOST_FRAMES); i++) text.append("    at ").append(frames[i]).append('\n');
      if (count > MOST_FRAMES) text.append("    ... ").append(count - MOST_FRAMES).append(" more\n");
    }
    return text.toString();
  }

  private static boolean isPlumbing(String className) {
    return className.startsWith("extgate.agent.")
        || className.startsWith("jdk.internal.reflect.")
        || className.startsWith("java.lang.reflect.");
  }
}
