package extgate.agent;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;

/** The Java types that an argument can become. */
enum JavaType {
  INT(int.class, Integer.class),
  LONG(long.class, Long.class),
  SHORT(short.class, Short.class),
  BYTE(byte.class, Byte.class),
  /** A char as a number. */
  CHAR(char.class, Character.class),
  /** A char as text. */
  LETTER(char.class, Character.class),
  FLOAT(float.class, Float.class),
  DOUBLE(double.class, Double.class),
  BOOLEAN(boolean.class, Boolean.class),
  DECIMAL(null, BigDecimal.class),
  BIG_INTEGER(null, BigInteger.class),
  STRING(null, String.class),
  BYTES(null, byte[].class);

  final Class<?> boxed;
  final Class<?> primitive;

  JavaType(Class<?> primitive, Class<?> boxed) {
    this.primitive = primitive;
    this.boxed = boxed;
  }

  /** Null for any other class. */
  static JavaType of(Class<?> type) {
    for (JavaType each : values()) {
      if (type == each.primitive || type == each.boxed) return each;
    }
    return null;
  }

  /** Converts a datum that is not NULL, of a family that pairs with this type. */
  Object from(Object datum) {
    return switch (this) {
      case INT -> Integer.valueOf((int) Numbers.toWhole(datum, Integer.MIN_VALUE, Integer.MAX_VALUE, "int"));
      case LONG -> Long.valueOf(Numbers.toWhole(datum, Long.MIN_VALUE, Long.MAX_VALUE, "long"));
      case SHORT -> Short.valueOf((short) Numbers.toWhole(datum, Short.MIN_VALUE, Short.MAX_VALUE, "short"));
      case BYTE -> Byte.valueOf((byte) Numbers.toWhole(datum, Byte.MIN_VALUE, Byte.MAX_VALUE, "byte"));
      case CHAR -> Character.valueOf((char) Numbers.toWhole(datum, 0, Character.MAX_VALUE, "char"));
      case LETTER -> Character.valueOf(onlyLetter((String) datum));
      case FLOAT -> Float.valueOf(Numbers.toFloat(datum));
      case DOUBLE -> Double.valueOf(Numbers.toDouble(datum));
      case BOOLEAN -> datum instanceof Boolean ? datum : Boolean.valueOf(Numbers.toDecimal(datum).signum() != 0);
      case DECIMAL -> Numbers.toDecimal(datum);
      case BIG_INTEGER -> Numbers.toBigInteger(datum);
      case STRING -> datum instanceof String ? datum : datum.toString();
      case BYTES -> datum instanceof String text ? text.getBytes(StandardCharsets.UTF_8) : datum;
    };
  }

  private static char onlyLetter(String text) {
    if (text.length() == 1) return text.charAt(0);
    throw new Fault(
        Fault.VALUE_ERROR,
        "a Java char cannot hold text of " + text.length() + " UTF-16 units",
        "Pass one character, or give the method a String parameter.");
  }
}
