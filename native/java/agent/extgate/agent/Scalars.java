package extgate.agent;

import java.sql.SQLException;
import java.util.Date;
import oracle.sql.Datum;

/** The conversions of the oracle.sql classes, which are those of arguments. */
public final class Scalars {
  private Scalars() {}

  public static <T> T convert(Object source, Class<T> target) throws SQLException {
    Object value = source instanceof Datum datum ? datum.toJdbc() : source;
    if (target.isInstance(value)) return target.cast(value);
    Family family = familyOf(value);
    JavaType conversion = family == null ? null : family.toJava(target);
    if (conversion == null) {
      throw new SQLException(source.getClass().getName() + " cannot be converted to " + target.getName());
    }
    try {
      if (target == String.class) return target.cast(Family.TEXT.datumOf(value));
      return target.cast(conversion.from(family.datumOf(value)));
    } catch (Fault fault) {
      throw Partial.failure(fault);
    }
  }

  private static Family familyOf(Object value) {
    if (value instanceof Double || value instanceof Float) return Family.FLOATING;
    if (value instanceof Number || value instanceof Boolean) return Family.EXACT;
    if (value instanceof String) return Family.TEXT;
    return value instanceof Date ? Family.TIMESTAMP : null;
  }
}
