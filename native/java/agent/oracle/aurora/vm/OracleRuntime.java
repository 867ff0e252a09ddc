package oracle.aurora.vm;

/** The session's JVM. */
public final class OracleRuntime {
  private OracleRuntime() {}

  public static void exitSession(int status) {
    System.exit(status);
  }

  public static long getMaxMemorySize() {
    return Runtime.getRuntime().maxMemory();
  }

  /** The heap is set by javaOptions, so this only tells its size. */
  public static long setMaxMemorySize(long bytes) {
    return getMaxMemorySize();
  }
}
