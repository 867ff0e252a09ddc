package extgate.agent;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.SQLException;
import java.util.Date;
import oracle.sql.Datum;

/** The built-in SQL types that cross to Java alike: which Java types each pairs with, and how a value comes back. */
enum Family {
  /** NUMBER and the integer types. */
  EXACT(JavaType.DECIMAL, JavaType.ORACLE_NUMBER, JavaType.NUMBER_BYTES),
  /** FLOAT, REAL and DOUBLE PRECISION, which Oracle stores as NUMBER. */
  FLOATING(JavaType.DOUBLE, JavaType.ORACLE_NUMBER, JavaType.NUMBER_BYTES),
  BINARY_FLOAT(JavaType.DOUBLE, JavaType.ORACLE_FLOAT, JavaType.FLOAT_BYTES),
  BINARY_DOUBLE(JavaType.DOUBLE, JavaType.ORACLE_DOUBLE, JavaType.DOUBLE_BYTES),
  BOOLEAN(JavaType.BOOLEAN, null, null),
  TEXT(JavaType.STRING, JavaType.ORACLE_CHAR, JavaType.BYTES),
  RAW(JavaType.BYTES, JavaType.ORACLE_RAW, JavaType.BYTES),
  DATE(JavaType.TIMESTAMP, JavaType.ORACLE_DATE, JavaType.DATE_BYTES),
  TIMESTAMP(JavaType.TIMESTAMP, JavaType.ORACLE_TIMESTAMP, JavaType.TIMESTAMP_BYTES),
  TIMESTAMP_TZ(JavaType.OFFSET_DATE_TIME, JavaType.ORACLE_TZ, JavaType.ZONED_BYTES),
  TIMESTAMP_LTZ(JavaType.TIMESTAMP, JavaType.ORACLE_LTZ, null),
  INTERVAL(JavaType.STRING, null, null),
  BLOB(JavaType.BLOB, JavaType.BLOB, null),
  CLOB(JavaType.CLOB, JavaType.CLOB, null),
  NCLOB(JavaType.NCLOB, JavaType.NCLOB, null),
  BFILE(JavaType.BFILE, JavaType.BFILE, null);

  private static final int LONG_DIGITS = 18;

  /** What an Object, a Datum and a byte[] receive. */
  private final JavaType natural;
  private final JavaType oracle;
  private final JavaType bytes;

  Family(JavaType natural, JavaType oracle, JavaType bytes) {
    this.natural = natural;
    this.oracle = oracle;
    this.bytes = bytes;
  }

  /** From the `family` and `name` of src/values/types/sql-type.ts. Null for a type that is not built in. */
  static Family of(String family, String name) {
    return switch (family) {
      case "integer", "number" -> EXACT;
      case "float" -> name.endsWith("_FLOAT") ? BINARY_FLOAT : FLOATING;
      case "double" -> name.endsWith("_DOUBLE") ? BINARY_DOUBLE : FLOATING;
      case "timestampTz" -> TIMESTAMP_TZ;
      case "timestampLtz" -> TIMESTAMP_LTZ;
      case "intervalYm", "intervalDs" -> INTERVAL;
      case "named" -> null;
      default -> valueOf(family.toUpperCase(java.util.Locale.ROOT));
    };
  }

  /** The conversion of this family's arguments to `type`, or null if there is none. */
  JavaType toJava(Class<?> type) {
    if (type == byte[].class) return bytes;
    if (type == Datum.class) return oracle;
    JavaType named = JavaType.of(type);
    if (named == null) return type.isAssignableFrom(natural.boxed) ? natural : null;
    if (this == TEXT && named == JavaType.CHAR) return JavaType.LETTER;
    return pairsWith(named) ? named : null;
  }

  /** Whether a value that is declared as `type` may come back as this family. */
  boolean takes(Class<?> type) {
    if (type == void.class) return false;
    if (this == TEXT) return !type.isArray() || type == byte[].class || type == char[].class;
    if (toJava(type) != null) return true;
    return switch (natural.kind) {
      case NUMBER -> Number.class.isAssignableFrom(type);
      case MOMENT -> Date.class.isAssignableFrom(type);
      case BINARY_LOB -> Blob.class.isAssignableFrom(type);
      case TEXT_LOB -> Clob.class.isAssignableFrom(type);
      default -> false;
    };
  }

  /** `bounds` may be null. */
  void write(Object value, Bounds bounds, FrameWriter out) {
    if (this == EXACT && value instanceof Integer small) {
      out.integer(small);
      return;
    }
    Object datum = datumOf(value);
    if (bounds != null) bounds.check(value, datum);
    out.datum(datum);
  }

  /** The datum of a value that is not null. */
  Object datumOf(Object value) {
    return switch (this) {
      case EXACT -> exactOf(numberOf(value));
      case FLOATING, BINARY_FLOAT, BINARY_DOUBLE -> realOf(numberOf(value));
      case TEXT -> textOf(plain(value));
      case DATE -> momentOf(value).inSeconds().toString();
      case TIMESTAMP -> momentOf(value).unzoned().toString();
      case TIMESTAMP_TZ, TIMESTAMP_LTZ -> momentOf(value).zoned().toString();
      case BLOB, CLOB, NCLOB, BFILE -> Long.valueOf(Lob.handleOf(value, this));
      case BOOLEAN, RAW, INTERVAL -> {
        if (natural.boxed.isInstance(plain(value))) yield plain(value);
        throw wrongClass(value);
      }
    };
  }

  private boolean pairsWith(JavaType type) {
    if (this == BOOLEAN || this == INTERVAL) return type == natural;
    if (this == TEXT) return type.kind == JavaType.Kind.TEXT || (type.kind == JavaType.Kind.NUMBER && type != JavaType.BOOLEAN);
    if (type.kind == JavaType.Kind.TEXT) return natural.kind == JavaType.Kind.NUMBER || natural.kind == JavaType.Kind.MOMENT;
    return type.kind == natural.kind;
  }

  /** Takes a value out of its oracle.sql class. */
  private static Object plain(Object value) {
    try {
      return value instanceof Datum datum ? datum.toJdbc() : value;
    } catch (SQLException thrown) {
      throw Partial.faultOf(thrown);
    }
  }

  static Moment momentOf(Object value) {
    return value instanceof byte[] internal ? InternalBytes.toMoment(internal) : Moment.of(value);
  }

  private static Object exactOf(Object number) {
    if (number instanceof Long) return number;
    BigDecimal decimal = Numbers.toDecimal(number);
    if (decimal.scale() == 0 && decimal.precision() <= LONG_DIGITS) return decimal.longValue();
    return decimal.toString().replace('E', 'e');
  }

  private static Double realOf(Object number) {
    return number instanceof Float single ? single.doubleValue() : Numbers.toDouble(number);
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
    if (value instanceof byte[] internal) {
      if (this == BINARY_FLOAT) return InternalBytes.toFloat(internal);
      if (this == BINARY_DOUBLE) return InternalBytes.toDouble(internal);
      return InternalBytes.toNumber(internal);
    }
    Object inside = plain(value);
    if (inside instanceof Number || inside instanceof String) return inside;
    throw wrongClass(value);
  }

  private String textOf(Object value) {
    if (value instanceof String text) return wellFormed(text);
    if (value instanceof byte[] utf8) return decode(utf8);
    if (value instanceof BigDecimal decimal) return Numbers.toText(decimal);
    if (value instanceof char[] units) return wellFormed(new String(units));
    if (value.getClass().isArray() || value instanceof Datum) throw wrongClass(value);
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

  Fault wrongClass(Object value) {
    return new Fault(
        Fault.INCONSISTENT_TYPES,
        "inconsistent datatypes: expected " + natural.boxed.getTypeName() + ", got " + value.getClass().getTypeName(),
        "Publish the method with the SQL type that docs/java.md gives for its value.");
  }
}
