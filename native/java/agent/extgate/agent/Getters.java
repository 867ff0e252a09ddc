package extgate.agent;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.NClob;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.util.Calendar;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import oracle.sql.BLOB;
import oracle.sql.CLOB;
import oracle.sql.NCLOB;

/** The getters of ResultSet and the readers of SQLInput. The method's return type says what a value becomes. */
abstract class Getters extends Partial {
  private static final Set<Class<?>> WHOLE = Set.of(byte.class, short.class, int.class, long.class);

  boolean wasNull;

  /** Null for the default connection's. */
  private final Map<String, Class<?>> typeMap;

  Getters(Map<String, Class<?>> typeMap) {
    this.typeMap = typeMap;
  }

  /** `option` is what the method takes besides the column: a class, a type map, a calendar, or null. */
  @SuppressWarnings("unchecked")
  final Object get(Method method, Column column, Object datum, Object option) throws SQLException {
    if (option != null && !(option instanceof Class || option instanceof Map || option instanceof Calendar)) throw unsupported(method);
    Class<?> target = option instanceof Class<?> chosen ? chosen : method.getReturnType();
    wasNull = datum == null;
    if (wasNull) return target.isPrimitive() ? Array.get(Array.newInstance(target, 1), 0) : null;
    // Unlike a parameter's type, a call of getInt asks for the whole part.
    if (!(datum instanceof Long) && WHOLE.contains(target) && column.type().isNumeric()) {
      return column.toJava(Numbers.toDecimal(datum).setScale(0, RoundingMode.DOWN).toString(), target, null);
    }
    if (option instanceof Calendar calendar) return column.toJava(inZone(column, datum, calendar), target, null);
    Object loose = loosely(column, datum, target);
    if (loose != null) return loose;
    if (target == Reader.class) return new StringReader((String) column.toJava(datum, String.class, null));
    if (target == InputStream.class) {
      if (datum instanceof byte[] bytes) return new ByteArrayInputStream(bytes);
      String text = (String) column.toJava(datum, String.class, null);
      return new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8));
    }
    return column.toJava(datum, target, option instanceof Map ? (Map<String, Class<?>>) option : typeMap);
  }

  /** What a getter gives beyond the pairs that parameters have; otherwise null. */
  private static Object loosely(Column column, Object datum, Class<?> target) {
    if (datum instanceof Boolean truth) {
      if (target == String.class) return truth.toString();
      JavaType number = Family.EXACT.toJava(target);
      return number == null || target == Object.class ? null : number.from(truth ? 1L : 0L);
    }
    if (datum instanceof byte[] bytes) {
      if (target == String.class) return HexFormat.of().withUpperCase().formatHex(bytes);
      return target == Blob.class || target == BLOB.class ? new BLOB(Lob.copyOfColumn("BLOB", bytes)) : null;
    }
    boolean wantsClob = target == Clob.class || target == CLOB.class || target == NClob.class;
    if (!wantsClob || !(datum instanceof String text) || column.type().defaultClass() != String.class) return null;
    byte[] units = text.getBytes(StandardCharsets.UTF_16LE);
    return target == NClob.class ? new NCLOB(Lob.copyOfColumn("NCLOB", units)) : new CLOB(Lob.copyOfColumn("CLOB", units));
  }

  /** A date with no zone of its own is read as one in the calendar's. */
  private static Object inZone(Column column, Object datum, Calendar calendar) {
    if (column.type().defaultClass() != Timestamp.class) return datum;
    return Moment.of(datum).assuming(calendar.getTimeZone()).toString();
  }
}
