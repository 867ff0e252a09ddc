package extgate.agent;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;

/** The Java types that a value of a built-in SQL type can become. */
enum JavaType {
  INT(Kind.NUMBER, int.class, Integer.class),
  LONG(Kind.NUMBER, long.class, Long.class),
  SHORT(Kind.NUMBER, short.class, Short.class),
  BYTE(Kind.NUMBER, byte.class, Byte.class),
  /** A char as a number. */
  CHAR(Kind.NUMBER, char.class, Character.class),
  /** A char as text. */
  LETTER(Kind.TEXT, char.class, Character.class),
  FLOAT(Kind.NUMBER, float.class, Float.class),
  DOUBLE(Kind.NUMBER, double.class, Double.class),
  BOOLEAN(Kind.NUMBER, boolean.class, Boolean.class),
  DECIMAL(Kind.NUMBER, null, BigDecimal.class),
  BIG_INTEGER(Kind.NUMBER, null, BigInteger.class),
  ORACLE_NUMBER(Kind.NUMBER, null, oracle.sql.NUMBER.class),
  ORACLE_FLOAT(Kind.NUMBER, null, oracle.sql.BINARY_FLOAT.class),
  ORACLE_DOUBLE(Kind.NUMBER, null, oracle.sql.BINARY_DOUBLE.class),
  STRING(Kind.TEXT, null, String.class),
  ORACLE_CHAR(Kind.TEXT, null, oracle.sql.CHAR.class),
  ORACLE_ROWID(Kind.TEXT, null, oracle.sql.ROWID.class),
  BYTES(Kind.BYTES, null, byte[].class),
  ORACLE_RAW(Kind.BYTES, null, oracle.sql.RAW.class),
  TIMESTAMP(Kind.MOMENT, null, java.sql.Timestamp.class),
  SQL_DATE(Kind.MOMENT, null, java.sql.Date.class),
  SQL_TIME(Kind.MOMENT, null, java.sql.Time.class),
  UTIL_DATE(Kind.MOMENT, null, java.util.Date.class),
  LOCAL_DATE(Kind.MOMENT, null, java.time.LocalDate.class),
  LOCAL_DATE_TIME(Kind.MOMENT, null, java.time.LocalDateTime.class),
  OFFSET_DATE_TIME(Kind.MOMENT, null, java.time.OffsetDateTime.class),
  ZONED_DATE_TIME(Kind.MOMENT, null, java.time.ZonedDateTime.class),
  INSTANT(Kind.MOMENT, null, java.time.Instant.class),
  ORACLE_DATE(Kind.MOMENT, null, oracle.sql.DATE.class),
  ORACLE_TIMESTAMP(Kind.MOMENT, null, oracle.sql.TIMESTAMP.class),
  ORACLE_TZ(Kind.MOMENT, null, oracle.sql.TIMESTAMPTZ.class),
  ORACLE_LTZ(Kind.MOMENT, null, oracle.sql.TIMESTAMPLTZ.class),
  BLOB(Kind.BINARY_LOB, null, oracle.sql.BLOB.class),
  CLOB(Kind.TEXT_LOB, null, oracle.sql.CLOB.class),
  NCLOB(Kind.TEXT_LOB, null, oracle.sql.NCLOB.class),
  BFILE(Kind.FILE, null, oracle.sql.BFILE.class),
  /** The rest are Oracle's internal bytes. */
  NUMBER_BYTES(Kind.BYTES, null, byte[].class),
  FLOAT_BYTES(Kind.BYTES, null, byte[].class),
  DOUBLE_BYTES(Kind.BYTES, null, byte[].class),
  DATE_BYTES(Kind.BYTES, null, byte[].class),
  TIMESTAMP_BYTES(Kind.BYTES, null, byte[].class),
  ZONED_BYTES(Kind.BYTES, null, byte[].class);

  enum Kind { NUMBER, TEXT, BYTES, MOMENT, BINARY_LOB, TEXT_LOB, FILE }

  final Kind kind;
  final Class<?> boxed;
  final Class<?> primitive;

  JavaType(Kind kind, Class<?> primitive, Class<?> boxed) {
    this.kind = kind;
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
      case ORACLE_NUMBER -> new oracle.sql.NUMBER(Numbers.toDecimal(datum));
      case ORACLE_FLOAT -> new oracle.sql.BINARY_FLOAT(Numbers.toFloat(datum));
      case ORACLE_DOUBLE -> new oracle.sql.BINARY_DOUBLE(Numbers.toDouble(datum));
      case ORACLE_CHAR -> new oracle.sql.CHAR(datum.toString(), null);
      case ORACLE_ROWID -> new oracle.sql.ROWID(datum.toString().getBytes(StandardCharsets.UTF_8));
      case ORACLE_RAW -> new oracle.sql.RAW((byte[]) datum);
      case TIMESTAMP -> Moment.of(datum).toTimestamp();
      case SQL_DATE -> new java.sql.Date(Moment.of(datum).toTimestamp().getTime());
      case SQL_TIME -> new java.sql.Time(Moment.of(datum).toTimestamp().getTime());
      case UTIL_DATE -> new java.util.Date(Moment.of(datum).toTimestamp().getTime());
      case LOCAL_DATE -> Moment.of(datum).toLocal().toLocalDate();
      case LOCAL_DATE_TIME -> Moment.of(datum).toLocal();
      case OFFSET_DATE_TIME -> Moment.of(datum).toOffset();
      case ZONED_DATE_TIME -> Moment.of(datum).toOffset().toZonedDateTime();
      case INSTANT -> Moment.of(datum).toTimestamp().toInstant();
      case ORACLE_DATE -> new oracle.sql.DATE((String) datum);
      case ORACLE_TIMESTAMP -> new oracle.sql.TIMESTAMP((String) datum);
      case ORACLE_TZ -> new oracle.sql.TIMESTAMPTZ(null, (String) datum);
      case ORACLE_LTZ -> new oracle.sql.TIMESTAMPLTZ(null, (String) datum);
      case BLOB -> new oracle.sql.BLOB(Lob.passed((Long) datum, false));
      case CLOB -> new oracle.sql.CLOB(Lob.passed((Long) datum, true));
      case NCLOB -> new oracle.sql.NCLOB(Lob.passed((Long) datum, true));
      case BFILE -> new oracle.sql.BFILE(Lob.passed((Long) datum, false));
      case NUMBER_BYTES -> InternalBytes.ofNumber(Numbers.toDecimal(datum));
      case FLOAT_BYTES -> InternalBytes.ofFloat(Numbers.toFloat(datum));
      case DOUBLE_BYTES -> InternalBytes.ofDouble(Numbers.toDouble(datum));
      case DATE_BYTES -> InternalBytes.ofMoment(Moment.of(datum), InternalBytes.DATE_BYTES);
      case TIMESTAMP_BYTES -> InternalBytes.ofMoment(Moment.of(datum), InternalBytes.TIMESTAMP_BYTES);
      case ZONED_BYTES -> InternalBytes.ofMoment(Moment.of(datum), InternalBytes.ZONED_BYTES);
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
