package extgate.agent;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.Map;

/**
 * What an output's SQL type can hold, so that a batch stops at the row that it cannot.
 * Invariant: it refuses just what src/values/types/convert.ts would, in the same words. `expected` comes from there.
 */
record Bounds(Kind kind, String sqlType, long capacity, String expected) {
  enum Kind { BYTES, INTEGER, NUMBER, MOMENT }

  private static final int MAX_SCALAR_BYTES = 32767;
  private static final int MOST_BYTES_PER_UNIT = 3;
  /** These hold once the value has been rounded. */
  private static final BigDecimal BELOW_INTEGERS = new BigDecimal("-9223372036854775808.5");
  private static final BigDecimal ABOVE_INTEGERS = new BigDecimal("18446744073709551615.5");
  private static final BigDecimal ABOVE_NUMBERS = new BigDecimal("1e126");
  private static final MathContext NUMBER_DIGITS = new MathContext(40, RoundingMode.HALF_UP);

  /** Null for an output that only the daemon checks. */
  static Bounds fromMap(Map<?, ?> bounds, String sqlType) {
    if (bounds == null) return null;
    long capacity = ((Number) bounds.get("capacity")).longValue();
    return new Bounds(Kind.valueOf((String) bounds.get("kind")), sqlType, capacity, (String) bounds.get("expected"));
  }

  /** `datum` is what its family made of `value`. */
  void check(Object value, Object datum) {
    if (datum instanceof Long) return;
    boolean fits = switch (kind) {
      case BYTES -> checkLength(datum);
      case INTEGER -> isInteger(new BigDecimal((String) datum));
      case NUMBER -> new BigDecimal((String) datum).abs().round(NUMBER_DIGITS).compareTo(ABOVE_NUMBERS) < 0;
      case MOMENT -> Family.momentOf(value).exists();
    };
    if (fits) return;
    String text = (String) datum;
    String shown = text.length() > 60 ? text.substring(0, 57) + "..." : text;
    throw new Fault(Fault.VALUE_ERROR, "\"" + shown + "\" is not a valid " + sqlType, "The value must be " + expected + ".");
  }

  private static boolean isInteger(BigDecimal number) {
    return number.compareTo(BELOW_INTEGERS) > 0 && number.compareTo(ABOVE_INTEGERS) < 0;
  }

  private boolean checkLength(Object datum) {
    if (datum instanceof String text && text.length() <= capacity / MOST_BYTES_PER_UNIT) return true;
    int bytes = (datum instanceof String text ? text.getBytes(StandardCharsets.UTF_8) : (byte[]) datum).length;
    if (bytes <= capacity) return true;
    throw new Fault(
        Fault.VALUE_ERROR,
        bytes + " bytes do not fit in " + capacity,
        capacity < MAX_SCALAR_BYTES ? "Give the variable a greater length." : "Pass it in shorter pieces.");
  }
}
