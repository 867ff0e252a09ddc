package extgate.agent;

import java.sql.Array;
import java.sql.ResultSet;
import java.sql.Struct;
import java.sql.Types;
import java.util.Map;

/** The SQL type of an attribute, element or column, built in or not. All their conversions pass through here. */
final class ValueType {
  private record Conversion(Class<?> target, JavaType conversion) {}

  final String name;
  /** The length or the precision, or 0. */
  final int size;
  final int scale;

  /** As in src/values/types/sql-type.ts. */
  private final String family;
  /** Null for a named type, and for one that does not cross to Java. */
  private final Family scalar;
  /** A column is mostly read in one way, millions of times. */
  private Conversion latest;

  private ValueType(Map<?, ?> type) {
    name = (String) type.get("name");
    family = (String) type.get("family");
    Object declared = type.get("length") == null ? type.get("precision") : type.get("length");
    size = declared instanceof Number number ? number.intValue() : 0;
    scale = type.get("scale") instanceof Number number ? number.intValue() : 0;
    scalar = Family.of(family, name);
  }

  static ValueType fromMap(Map<?, ?> type) {
    return new ValueType(type);
  }

  boolean isNamed() {
    return family.equals("named");
  }

  boolean isNumeric() {
    int code = jdbcCode();
    return code == Types.NUMERIC || code == Types.REAL || code == Types.DOUBLE;
  }

  /** Only for a named type. */
  UserType definition() {
    return TypeScope.current().named(name);
  }

  /** A `target` of Object gives the default JDBC mapping. A null `typeMap` stands for the default connection's. */
  Object toJava(Object datum, Class<?> target, Map<String, Class<?>> typeMap) {
    if (datum == null) {
      if (!target.isPrimitive()) return null;
      throw new Fault(Fault.NULL_VALUE, "a Java " + target + " cannot hold NULL", "Use a class such as java.lang.Integer.");
    }
    if (isNamed()) return UserValues.toJava(definition(), datum, target, typeMap);
    Conversion known = latest;
    if (known == null || known.target != target) {
      known = new Conversion(target, scalar().toJava(target == Object.class ? defaultClass() : target));
      if (known.conversion == null) throw UserValues.mismatch(name, target);
      latest = known;
    }
    return known.conversion.from(datum instanceof byte[] bytes ? bytes.clone() : datum);
  }

  /** The datum shares nothing with `value`. */
  Object toDatum(Object value) {
    if (value == null) return null;
    if (isNamed()) return UserValues.toDatum(definition(), value);
    Object datum = scalar().datumOf(value);
    if (datum instanceof byte[] bytes) return bytes.length == 0 ? null : bytes.clone();
    return "".equals(datum) ? null : datum;
  }

  Class<?> defaultClass() {
    return switch (jdbcCode()) {
      case Types.STRUCT -> Struct.class;
      case Types.ARRAY -> Array.class;
      case Types.REF_CURSOR -> ResultSet.class;
      case Types.NUMERIC -> java.math.BigDecimal.class;
      case Types.REAL -> Float.class;
      default -> scalar().toJava(Object.class).boxed;
    };
  }

  /** The constant in java.sql.Types. */
  int jdbcCode() {
    return switch (family) {
      case "named" -> switch (definition().kind) {
        case OBJECT -> Types.STRUCT;
        case COLLECTION -> Types.ARRAY;
        case CURSOR -> Types.REF_CURSOR;
      };
      case "integer", "number" -> Types.NUMERIC;
      // FLOAT, REAL and DOUBLE PRECISION are kinds of NUMBER to JDBC.
      case "float" -> name.endsWith("_FLOAT") ? Types.REAL : Types.NUMERIC;
      case "double" -> name.endsWith("_DOUBLE") ? Types.DOUBLE : Types.NUMERIC;
      case "boolean" -> Types.BOOLEAN;
      case "text" -> name.matches("N?CHAR(ACTER)?") ? Types.CHAR : Types.VARCHAR;
      case "raw" -> Types.VARBINARY;
      case "date", "timestamp", "timestampLtz" -> Types.TIMESTAMP;
      case "timestampTz" -> Types.TIMESTAMP_WITH_TIMEZONE;
      case "blob" -> Types.BLOB;
      case "clob" -> Types.CLOB;
      case "nclob" -> Types.NCLOB;
      default -> Types.OTHER;
    };
  }

  private Family scalar() {
    if (scalar != null) return scalar;
    throw new Fault(
        Fault.INCONSISTENT_TYPES, "inconsistent datatypes: " + name + " does not cross to Java", "Use VARCHAR2.");
  }
}
