package extgate.agent;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.lang.reflect.Method;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.SQLException;
import java.sql.SQLType;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.Calendar;
import java.util.Date;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import oracle.sql.BFILE;
import oracle.sql.BINARY_DOUBLE;
import oracle.sql.BINARY_FLOAT;
import oracle.sql.DATE;
import oracle.sql.ScalarDatum;
import oracle.sql.TIMESTAMPLTZ;
import oracle.sql.TIMESTAMPTZ;

/** The value of a placeholder, with its SQL type. Invariant: the datum shares nothing with what was set, but for a LOB. */
record Bind(String type, Object datum) {
  static final Bind NULL = new Bind("VARCHAR2", null);

  /** From a call of any setter: the parameter, the value, and perhaps a length, a calendar or a type. */
  static Bind of(Method setter, Object[] arguments) throws SQLException {
    String name = setter.getName();
    if (name.startsWith("setNull")) return nullOf((Integer) arguments[1]);
    Object value = arguments[1];
    Object option = arguments.length > 2 ? arguments[2] : null;
    Integer target = !name.equals("setObject") ? null : option instanceof SQLType type ? type.getVendorTypeNumber() : (Integer) option;
    if (value == null) return target == null ? NULL : nullOf(target);
    if (value instanceof Lob.Holder holder && holder.lob().column != null) value = holder.lob().column.value();
    if (value instanceof InputStream || value instanceof Reader) {
      value = drain(value, target == null && option instanceof Number length ? length.longValue() : -1);
      if (name.equals("setAsciiStream")) value = new String((byte[]) value, StandardCharsets.ISO_8859_1);
    }
    Family family = name.equals("setBinaryFloat") ? Family.BINARY_FLOAT : name.equals("setBinaryDouble") ? Family.BINARY_DOUBLE : familyOf(value);
    if (family == null) {
      throw Partial.unsupported(setter, " for a " + value.getClass().getTypeName() + ": bind numbers, text, bytes, dates or LOBs.");
    }
    if (option instanceof Calendar calendar) {
      value = Moment.of(value).atOffset(calendar.getTimeZone().getOffset(((Date) value).getTime()) / 60_000).toString();
    }
    if (target != null) family = converted(family, target);
    if (family == Family.EXACT && arguments.length > 3) {
      value = Numbers.toDecimal(family.datumOf(value)).setScale((Integer) arguments[3], RoundingMode.HALF_UP);
    }
    Object datum = family.datumOf(value instanceof byte[] bytes ? bytes.clone() : value);
    boolean isEmpty = "".equals(datum) || (datum instanceof byte[] bytes && bytes.length == 0);
    return new Bind(nameOf(family), isEmpty ? null : datum);
  }

  Map<String, Object> at(int position) {
    Map<String, Object> bind = new HashMap<>(Map.of("position", position, "type", type));
    bind.put("value", datum);
    return bind;
  }

  private static Bind nullOf(int target) {
    return new Bind(nameOf(converted(Family.TEXT, target)), null);
  }

  private static String nameOf(Family family) {
    return switch (family) {
      case EXACT -> "NUMBER";
      case TEXT -> "VARCHAR2";
      case TIMESTAMP_TZ -> "TIMESTAMP WITH TIME ZONE";
      default -> family.name();
    };
  }

  /** Null for a value that cannot be bound. */
  private static Family familyOf(Object value) {
    if (value instanceof Double || value instanceof Float) {
      return Double.isFinite(((Number) value).doubleValue()) ? Family.EXACT : Family.BINARY_DOUBLE;
    }
    if (value instanceof Number) return Family.EXACT;
    if (value instanceof CharSequence || value instanceof Character || value instanceof UUID) return Family.TEXT;
    if (value instanceof Boolean) return Family.BOOLEAN;
    if (value instanceof byte[]) return Family.RAW;
    if (value instanceof BINARY_FLOAT) return Family.BINARY_FLOAT;
    if (value instanceof BINARY_DOUBLE) return Family.BINARY_DOUBLE;
    if (value instanceof OffsetDateTime || value instanceof ZonedDateTime || value instanceof Instant) return Family.TIMESTAMP_TZ;
    if (value instanceof TIMESTAMPTZ || value instanceof TIMESTAMPLTZ) return Family.TIMESTAMP_TZ;
    if (value instanceof java.sql.Date || value instanceof LocalDate || value instanceof DATE) return Family.DATE;
    if (value instanceof Date || value instanceof LocalDateTime) return Family.TIMESTAMP;
    if (value instanceof BFILE) return Family.BFILE;
    if (value instanceof Blob) return Family.BLOB;
    if (value instanceof Clob) return Family.CLOB;
    return value instanceof ScalarDatum scalar ? familyOf(scalar.toJdbc()) : null;
  }

  /** What a value of family `own` is bound as, when the code names a type of java.sql.Types. */
  private static Family converted(Family own, int target) {
    if (own != Family.TEXT && own != Family.EXACT && own != Family.BOOLEAN) return own;
    return switch (target) {
      case Types.NUMERIC, Types.DECIMAL, Types.TINYINT, Types.SMALLINT, Types.INTEGER, Types.BIGINT -> Family.EXACT;
      case Types.REAL, Types.FLOAT, Types.DOUBLE -> Family.EXACT;
      case Types.CHAR, Types.VARCHAR, Types.LONGVARCHAR, Types.NCHAR, Types.NVARCHAR -> Family.TEXT;
      case Types.DATE -> Family.DATE;
      case Types.TIMESTAMP -> Family.TIMESTAMP;
      default -> own;
    };
  }

  /** The bytes or text of a stream: all of it, or with a `length` exactly that many. */
  private static Object drain(Object stream, long length) throws SQLException {
    int most = length < 0 ? Integer.MAX_VALUE : (int) Math.min(length, Integer.MAX_VALUE);
    try {
      Object value = stream instanceof InputStream bytes ? bytes.readNBytes(most) : read((Reader) stream, most);
      int got = value instanceof byte[] bytes ? bytes.length : ((String) value).length();
      if (got >= length) return value;
      throw new SQLException("the stream ended after " + got + " of " + length + "; give its true length, or none", "22026");
    } catch (IOException thrown) {
      throw new SQLException("the parameter's stream failed: " + thrown, "HY000", 17002, thrown);
    }
  }

  private static String read(Reader reader, int most) throws IOException {
    StringBuilder text = new StringBuilder();
    char[] piece = new char[8192];
    for (int count = 0; count >= 0 && text.length() < most; ) {
      count = reader.read(piece, 0, Math.min(piece.length, most - text.length()));
      if (count > 0) text.append(piece, 0, count);
    }
    return text.toString();
  }
}
