package probe;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.DriverManager;
import java.sql.NClob;
import java.util.ArrayList;
import java.util.List;

/** Methods for calls.test.ts. */
public class Probe {
  private static int count;

  public static byte same(byte value) { return value; }
  public static short same(short value) { return value; }
  public static int same(int value) { return value; }
  public static long same(long value) { return value; }
  public static char same(char value) { return value; }
  public static float same(float value) { return value; }
  public static double same(double value) { return value; }
  public static boolean same(boolean value) { return value; }
  public static Integer same(Integer value) { return value; }
  public static BigDecimal same(BigDecimal value) { return value; }
  public static BigInteger same(BigInteger value) { return value; }
  public static String same(String value) { return value; }
  public static byte[] same(byte[] value) { return value; }

  public static int length(CharSequence text) { return text.length(); }
  public static long widen(Long value) { return value; }
  public static String firstUnit(String text) { return text.substring(0, 1); }
  public static int next() { return ++count; }
  public int member() { return 1; }

  public static int modes(int[] both, String[] text, long[] untouched, byte[][] bytes, int step) {
    both[0] += step;
    text[0] = "was " + text[0];
    bytes[0] = new byte[] {1, -1};
    return step;
  }

  public static void fail() { throw new IllegalStateException("outer", new java.io.IOException("inner")); }
  public static int recurse(int depth) { return recurse(depth + 1) + 1; }
  public static void spin() { for (;;) count++; }
  public static void interruptSelf() { Thread.currentThread().interrupt(); }

  public static NClob reverse(NClob text) throws Exception {
    NClob reversed = DriverManager.getConnection("jdbc:default:connection:").createNClob();
    reversed.setString(1, new StringBuilder(text.getSubString(1, (int) text.length())).reverse().toString());
    return reversed;
  }

  public static void hoard() {
    List<long[]> hoard = new ArrayList<>();
    for (;;) hoard.add(new long[1 << 16]);
  }

  public static void print(String text) {
    System.out.println("out " + text);
    System.err.println("err " + text);
  }

  public static int onAnotherThread() throws Exception {
    return java.util.concurrent.CompletableFuture.supplyAsync(() -> Late.answer()).get();
  }

  public static class Inner {
    public static int answer() { return 42; }
  }

  static class Late {
    static int answer() { return 43; }
  }

  public static class Broken {
    static final int VALUE = Integer.parseInt("x");

    public static int value() { return VALUE; }
  }
}
