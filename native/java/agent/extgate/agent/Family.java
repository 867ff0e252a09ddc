package extgate.agent;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;

/** The SQL types that cross to Java alike: which Java types each pairs with, and how a value comes back. */
enum Family {
  /** NUMBER and the integer types. */
  EXACT,
  FLOATING,
  BOOLEAN,
  TEXT,
  RAW;

  /** The conversion of this family's arguments to `type`, or null if there is none. */
  JavaType toJava(Class<?> type) {
    JavaType natural = natural();
    JavaType named = JavaType.of(type);
    if (named == null) return type.isAssignableFrom(natural.boxed) ? natural : null;
    if (this == TEXT && named == JavaType.CHAR) return JavaType.LETTER;
    return pairsWith(named) ? named : null;
  }

  /** Whether a value that is declared as `type` may come back as this family. */
  boolean takes(Class<?> type) {
    if (type == void.class) return false;
    if (this == TEXT) return !type.isArray() || type == byte[].class || type == char[].class;
    return toJava(type) != null || (pairsWith(JavaType.DECIMAL) && Number.class.isAssignableFrom(type));
  }

  void write(Object value, FrameWriter out) {
    if (this == EXACT && value instanceof Integer small) out.integer(small);
    else out.datum(datumOf(value));
  }

  Object datumOf(Object value) {
    if (this == TEXT) return textOf(value);
    if (this == FLOATING) return value instanceof Float single ? (double) single : Numbers.toDouble(numberOf(value));
    if (this == EXACT) return numberOf(value) instanceof Long whole ? whole : exactText(value);
    if (natural().boxed.isInstance(value)) return value;
    throw wrongClass(value);
  }

  private JavaType natural() {
    if (this == EXACT) return JavaType.DECIMAL;
    if (this == FLOATING) return JavaType.DOUBLE;
    if (this == TEXT) return JavaType.STRING;
    return this == RAW ? JavaType.BYTES : JavaType.BOOLEAN;
  }

  private boolean pairsWith(JavaType type) {
    if (this == BOOLEAN || this == RAW) return type == natural();
    return this == TEXT ? type != JavaType.BOOLEAN : type != JavaType.BYTES;
  }

  private static String exactText(Object value) {
    return Numbers.toDecimal(value).toString().replace('E', 'e');
  }

  /** A Long for the integer types, and otherwise a Number or a String. */
  private Object numberOf(Object value) {
    if (value instanceof Long || value instanceof Double) return value;
    if (value instanceof Integer || value instanceof Short || value instanceof Byte) {
      return Long.valueOf(((Number) value).longValue());
    }
    if (value instanceof Boolean truth) return Long.valueOf(truth ? 1 : 0);
    if (value instanceof Character unit) return Long.valueOf(unit);
    if (value instanceof Number || value instanceof String) return value;
    throw wrongClass(value);
  }

  private String textOf(Object value) {
    if (value instanceof byte[] bytes) return decode(bytes);
    if (value instanceof BigDecimal decimal) return Numbers.toText(decimal);
    if (value instanceof char[] units) return wellFormed(new String(units));
    if (value.getClass().isArray()) throw wrongClass(value);
    String text = value.toString();
    return text == null ? "" : wellFormed(text);
  }

  private static String decode(byte[] bytes) {
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException malformed) {
      throw new Fault(Fault.VALUE_ERROR, "the bytes are not UTF-8 text", "Publish them as RAW.");
    }
  }

  /** Encoding would put a question mark in the place of half a surrogate pair. */
  private static String wellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (!Character.isSurrogate(text.charAt(i))) continue;
      if (Character.isBmpCodePoint(text.codePointAt(i))) {
        throw new Fault(
            Fault.VALUE_ERROR,
            "the text has half of a surrogate pair at index " + i,
            "Cut strings between whole characters, or return bytes as RAW.");
      }
      i++;
    }
    return text;
  }

  private Fault wrongClass(Object value) {
    return new Fault(
        Fault.INCONSISTENT_TYPES,
        "inconsistent datatypes: expected " + natural().boxed.getTypeName() + ", got " + value.getClass().getTypeName(),
        "Publish the method with the SQL type that docs/java.md gives for its value.");
  }
}
