package extgate.agent;

import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.nio.ByteBuffer;

/** The bytes in which Oracle stores numbers and dates, which a `byte[]` parameter and `Datum.getBytes` give. */
public final class InternalBytes {
  public static final int DATE_BYTES = 7;
  public static final int TIMESTAMP_BYTES = 11;
  public static final int ZONED_BYTES = 13;

  private static final int ZERO = 0x80;
  private static final int EXPONENT_BIAS = 193;
  private static final int MOST_PAIRS = 20;
  private static final int NEGATIVE_END = 102;

  private InternalBytes() {}

  /** An exponent, then up to 20 digits in base 100. A negative number has them complemented, so that bytes sort. */
  public static byte[] ofNumber(BigDecimal number) {
    if (number.signum() == 0) return new byte[] {(byte) ZERO};
    int scale = 2 * (MOST_PAIRS - 1 - exponentOf(number));
    BigDecimal rounded = number.abs().setScale(scale, RoundingMode.HALF_UP);
    int exponent = exponentOf(rounded);
    if (exponent < -65 || exponent > 62) {
      throw new Fault(Fault.VALUE_ERROR, number + " is beyond the range of NUMBER", "Use BINARY_DOUBLE.");
    }
    String digits = rounded.movePointRight(2 * (MOST_PAIRS - 1 - exponent)).toBigInteger().toString();
    digits = ("0".repeat(digits.length() % 2) + digits);
    while (digits.endsWith("00")) digits = digits.substring(0, digits.length() - 2);
    boolean negative = number.signum() < 0;
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.write(negative ? ~(exponent + EXPONENT_BIAS) : exponent + EXPONENT_BIAS);
    for (int at = 0; at < digits.length(); at += 2) {
      int pair = Integer.parseInt(digits, at, at + 2, 10);
      bytes.write(negative ? 101 - pair : pair + 1);
    }
    if (negative && bytes.size() <= MOST_PAIRS) bytes.write(NEGATIVE_END);
    return bytes.toByteArray();
  }

  private static int exponentOf(BigDecimal number) {
    return Math.floorDiv(number.precision() - number.scale() - 1, 2);
  }

  public static BigDecimal toNumber(byte[] bytes) {
    if (bytes.length == 1 && (bytes[0] & 0xff) == ZERO) return BigDecimal.ZERO;
    if (bytes.length < 2 || bytes.length > MOST_PAIRS + 2) throw malformed("NUMBER");
    boolean negative = bytes[0] >= 0;
    int pairs = bytes.length - (negative && bytes[bytes.length - 1] == NEGATIVE_END ? 2 : 1);
    BigInteger digits = BigInteger.ZERO;
    for (int at = 1; at <= pairs; at++) {
      int pair = negative ? 101 - bytes[at] : bytes[at] - 1;
      if (pair < 0 || pair > 99) throw malformed("NUMBER");
      digits = digits.multiply(BigInteger.valueOf(100)).add(BigInteger.valueOf(pair));
    }
    int exponent = ((negative ? ~bytes[0] : bytes[0]) & 0xff) - EXPONENT_BIAS;
    BigDecimal number = new BigDecimal(negative ? digits.negate() : digits, 2 * (pairs - 1 - exponent)).stripTrailingZeros();
    return number.scale() < 0 ? number.setScale(0) : number;
  }

  /** IEEE 754, with the sign bit flipped, or all bits if it was set. */
  public static byte[] ofFloat(float value) {
    int bits = Float.floatToIntBits(value);
    return ByteBuffer.allocate(Float.BYTES).putInt(bits < 0 ? ~bits : bits ^ Integer.MIN_VALUE).array();
  }

  public static float toFloat(byte[] bytes) {
    if (bytes.length != Float.BYTES) throw malformed("BINARY_FLOAT");
    int bits = ByteBuffer.wrap(bytes).getInt();
    return Float.intBitsToFloat(bits < 0 ? bits ^ Integer.MIN_VALUE : ~bits);
  }

  public static byte[] ofDouble(double value) {
    long bits = Double.doubleToLongBits(value);
    return ByteBuffer.allocate(Double.BYTES).putLong(bits < 0 ? ~bits : bits ^ Long.MIN_VALUE).array();
  }

  public static double toDouble(byte[] bytes) {
    if (bytes.length != Double.BYTES) throw malformed("BINARY_DOUBLE");
    long bits = ByteBuffer.wrap(bytes).getLong();
    return Double.longBitsToDouble(bits < 0 ? bits ^ Long.MIN_VALUE : ~bits);
  }

  /** `size` is one of the three constants. With a zone, the fields are those of UTC. */
  public static byte[] ofMoment(Moment moment, int size) {
    Moment at = size == ZONED_BYTES ? moment.atOffset(0) : moment;
    ByteBuffer bytes = ByteBuffer.allocate(size);
    int[] fields = {
      at.year() / 100 + 100, at.year() % 100 + 100, at.month(), at.day(), at.hour() + 1, at.minute() + 1, at.second() + 1
    };
    for (int field : fields) bytes.put((byte) field);
    if (bytes.hasRemaining()) bytes.putInt(at.nanos());
    if (bytes.hasRemaining()) {
      int offset = moment.zoned().offset();
      bytes.put((byte) (offset / 60 + 20)).put((byte) (offset % 60 + 60));
    }
    return bytes.array();
  }

  public static Moment toMoment(byte[] bytes) {
    if (bytes.length != DATE_BYTES && bytes.length != TIMESTAMP_BYTES && bytes.length != ZONED_BYTES) {
      throw malformed("DATE or TIMESTAMP");
    }
    int year = ((bytes[0] & 0xff) - 100) * 100 + (bytes[1] & 0xff) - 100;
    int nanos = bytes.length == DATE_BYTES ? 0 : ByteBuffer.wrap(bytes).getInt(DATE_BYTES);
    boolean zoned = bytes.length == ZONED_BYTES;
    Moment at = new Moment(year, bytes[2], bytes[3], bytes[4] - 1, bytes[5] - 1, bytes[6] - 1, nanos, zoned ? 0 : null);
    if (!zoned) return at;
    int offset = (bytes[11] - 20) * 60 + bytes[12] - 60;
    if (Math.abs(offset) > 15 * 60) throw malformed("TIMESTAMP with an offset from UTC");
    return at.atOffset(offset);
  }

  private static Fault malformed(String type) {
    return new Fault(
        Fault.VALUE_ERROR, "the bytes are not the internal form of a " + type, "Publish other bytes as RAW.");
  }
}
