package extgate.agent;

import java.math.BigDecimal;
import java.math.BigInteger;

/**
 * Conversions of a Number, or of decimal text.
 * Invariant: nothing is wrapped or cut. Only float and double round, and never to zero or infinity.
 */
final class Numbers {
  /** Beyond any NUMBER or double. Spelling out a far larger exponent would fill the heap. */
  private static final int LARGEST_SCALE = 1100;

  private Numbers() {}

  static long toWhole(Object value, long least, long most, String type) {
    try {
      long whole = value instanceof Long exact ? exact : exactly(value).longValueExact();
      if (whole >= least && whole <= most) return whole;
    } catch (ArithmeticException inexact) {
      // Reported below, like a value out of range.
    }
    throw doesNotFit(value, type, "Pass a whole number from " + least + " to " + most + ", or use a wider Java type.");
  }

  static BigInteger toBigInteger(Object value) {
    try {
      BigDecimal decimal = exactly(value);
      if (isModest(decimal)) return decimal.toBigIntegerExact();
    } catch (ArithmeticException inexact) {
      // Reported below, like a value out of range.
    }
    throw doesNotFit(value, "BigInteger", "Pass a whole number, or use BigDecimal.");
  }

  static double toDouble(Object value) {
    if (value instanceof Double real) return real;
    if (value instanceof Long whole) return whole;
    BigDecimal decimal = toDecimal(value);
    // Java 17's BigDecimal.doubleValue() is not always the nearest double.
    double real = Double.parseDouble(decimal.toString());
    if (Double.isFinite(real) && (real != 0 || decimal.signum() == 0)) return real;
    throw doesNotFit(value, "double", "Use NUMBER and BigDecimal.");
  }

  static float toFloat(Object value) {
    if (value instanceof Long whole) return whole;
    double real = toDouble(value);
    float single = value instanceof Double ? (float) real : Float.parseFloat(toDecimal(value).toString());
    if (Float.isFinite(single) == Double.isFinite(real) && (single != 0 || real == 0)) return single;
    throw doesNotFit(value, "float", "Use double or BigDecimal.");
  }

  /** A float or double counts as the decimal that it prints as. Whole numbers have scale 0. */
  static BigDecimal toDecimal(Object value) {
    if (value instanceof BigDecimal decimal) return decimal;
    if (value instanceof Long whole) return BigDecimal.valueOf(whole);
    if (value instanceof BigInteger whole) return new BigDecimal(whole);
    if (value instanceof Boolean truth) return truth ? BigDecimal.ONE : BigDecimal.ZERO;
    try {
      BigDecimal decimal = new BigDecimal(value.toString().strip());
      return decimal.scale() < 0 && isModest(decimal) ? decimal.setScale(0) : decimal;
    } catch (NumberFormatException malformed) {
      throw new Fault(
          Fault.VALUE_ERROR,
          shown(value) + " is not a decimal number",
          value instanceof String ? "Use digits, or String and VARCHAR2." : "Use double and BINARY_DOUBLE.");
    }
  }

  static String toText(BigDecimal decimal) {
    return isModest(decimal) ? decimal.toPlainString() : decimal.toString();
  }

  private static BigDecimal exactly(Object value) {
    return value instanceof Double real && Double.isFinite(real) ? new BigDecimal(real) : toDecimal(value);
  }

  private static boolean isModest(BigDecimal decimal) {
    return decimal.scale() >= -LARGEST_SCALE && decimal.scale() <= LARGEST_SCALE;
  }

  private static Fault doesNotFit(Object value, String type, String remedy) {
    return new Fault(Fault.VALUE_ERROR, shown(value) + " does not fit a Java " + type, remedy);
  }

  private static String shown(Object value) {
    String text = value.toString();
    return text.length() > 60 ? text.substring(0, 60) + "..." : text;
  }
}
