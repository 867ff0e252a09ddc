package extgate.agent;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.sql.Types;
import java.util.Map;
import java.util.Set;

/** The getters of ResultSet and the readers of SQLInput. The method's return type says what a value becomes. */
abstract class Getters extends Partial {
  private static final Set<Class<?>> WHOLE = Set.of(byte.class, short.class, int.class, long.class);

  boolean wasNull;

  /** Null for the default connection's. */
  private final Map<String, Class<?>> typeMap;

  Getters(Map<String, Class<?>> typeMap) {
    this.typeMap = typeMap;
  }

  /** `option` is what the method takes besides the column: a class, a type map, or null. */
  @SuppressWarnings("unchecked")
  final Object get(Method method, Column column, Object datum, Object option) throws SQLException {
    if (option != null && !(option instanceof Class || option instanceof Map)) throw unsupported(method);
    Class<?> target = option instanceof Class<?> chosen ? chosen : method.getReturnType();
    wasNull = datum == null;
    if (wasNull) return target.isPrimitive() ? Array.get(Array.newInstance(target, 1), 0) : null;
    // Unlike a parameter's type, a call of getInt asks for the whole part.
    if (!(datum instanceof Long) && WHOLE.contains(target) && isNumeric(column)) {
      return column.toJava(Numbers.toDecimal(datum).setScale(0, RoundingMode.DOWN).toString(), target, null);
    }
    if (target == Reader.class) return new StringReader((String) column.toJava(datum, String.class, null));
    if (target == InputStream.class) {
      if (datum instanceof byte[] bytes) return new ByteArrayInputStream(bytes);
      String text = (String) column.toJava(datum, String.class, null);
      return new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8));
    }
    return column.toJava(datum, target, option instanceof Map ? (Map<String, Class<?>>) option : typeMap);
  }

  private static boolean isNumeric(Column column) {
    int code = column.type().jdbcCode();
    return code == Types.NUMERIC || code == Types.REAL || code == Types.DOUBLE;
  }
}
