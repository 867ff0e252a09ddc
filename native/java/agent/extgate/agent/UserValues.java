package extgate.agent;

import java.lang.reflect.Array;
import java.sql.ResultSet;
import java.sql.SQLData;
import java.sql.SQLException;
import java.sql.Struct;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import oracle.sql.ARRAY;
import oracle.sql.ORAData;
import oracle.sql.STRUCT;

/** Converts objects, collections and cursors that are not NULL. Bounds, sizes and subtypes are the daemon's to check. */
final class UserValues {
  private UserValues() {}

  /** Whether a value of `type` can become a `target`. */
  static boolean gives(UserType type, Class<?> target) {
    if (type.kind == UserType.Kind.CURSOR) return target.isAssignableFrom(ResultSet.class);
    if (ORAData.class.isAssignableFrom(target)) return true;
    if (type.kind == UserType.Kind.COLLECTION) return target.isAssignableFrom(ARRAY.class) || target.isArray();
    return target.isAssignableFrom(STRUCT.class) || SQLData.class.isAssignableFrom(target) || target.isRecord();
  }

  /** Whether something that is declared as `source` may hold a value of `type`. */
  static boolean takes(UserType type, Class<?> source) {
    if (type.kind == UserType.Kind.CURSOR) return false;
    if (gives(type, source)) return true;
    if (type.kind == UserType.Kind.OBJECT) return Struct.class.isAssignableFrom(source) || source == Object[].class;
    return java.sql.Array.class.isAssignableFrom(source) || Iterable.class.isAssignableFrom(source);
  }

  /** A null `typeMap` stands for the default connection's. */
  static Object toJava(UserType declared, Object datum, Class<?> target, Map<String, Class<?>> typeMap) {
    if (!gives(declared, target)) throw mismatch(declared.name(), target);
    TypeScope scope = TypeScope.current();
    if (declared.kind == UserType.Kind.CURSOR) return Rows.open(new CursorSource(scope.channel, datum), null);
    List<?> parts = (List<?>) datum;
    if (declared.kind == UserType.Kind.COLLECTION) {
      if (target.isArray()) return toArray(declared.element, parts, target.getComponentType(), typeMap);
      ARRAY array = new ARRAY(new Composite(declared, parts));
      return target.isInstance(array) ? array : CustomClasses.fromDatum(target, array, java.sql.Types.ARRAY);
    }
    UserType type = scope.named((String) parts.get(0));
    Class<?> chosen = CustomClasses.classFor(type, target, typeMap == null ? scope.session.typeMap : typeMap);
    if (SQLData.class.isAssignableFrom(chosen)) return CustomClasses.read(chosen, type, parts, typeMap);
    if (chosen.isRecord()) return Records.read(chosen, type, parts);
    STRUCT struct = new STRUCT(new Composite(type, parts));
    return chosen.isInstance(struct) ? struct : CustomClasses.fromDatum(chosen, struct, java.sql.Types.STRUCT);
  }

  static Object toArray(ValueType element, List<?> datums, Class<?> component, Map<String, Class<?>> typeMap) {
    Object array = Array.newInstance(component, datums.size());
    for (int i = 0; i < datums.size(); i++) {
      try {
        Array.set(array, i, element.toJava(datums.get(i), component, typeMap));
      } catch (Fault fault) {
        throw fault.at("element " + (i + 1));
      }
    }
    return array;
  }

  static Object toDatum(UserType type, Object value) {
    try {
      if (value instanceof ORAData custom) {
        Object plain = custom.toDatum(CustomClasses.connection());
        return plain == null ? null : toDatum(type, plain);
      }
      if (type.kind == UserType.Kind.CURSOR) throw mismatch(type.name(), value.getClass());
      return type.kind == UserType.Kind.OBJECT ? objectOf(type, value) : collectionOf(type, value);
    } catch (SQLException thrown) {
      throw Partial.faultOf(thrown);
    }
  }

  private static List<?> objectOf(UserType type, Object value) throws SQLException {
    if (value instanceof STRUCT struct) return struct.composite().datum;
    if (value instanceof SQLData data) return CustomClasses.write(data, type);
    if (value instanceof Object[] row) return objectFrom(type, row);
    if (value instanceof Record record) return objectFrom(type, Records.attributesOf(record, type));
    if (value instanceof Struct foreign) {
      return objectFrom(TypeScope.current().named(foreign.getSQLTypeName()), foreign.getAttributes());
    }
    throw mismatch(type.name(), value.getClass());
  }

  private static List<?> objectFrom(UserType type, Object[] attributes) {
    if (attributes.length != type.attributes.size()) throw wrongCount(type, attributes.length + " were given");
    Object[] datum = new Object[attributes.length + 1];
    datum[0] = type.name();
    for (int i = 0; i < attributes.length; i++) datum[i + 1] = type.attributes.get(i).toDatum(attributes[i]);
    return Arrays.asList(datum);
  }

  private static List<?> collectionOf(UserType type, Object value) throws SQLException {
    if (value instanceof ARRAY array && array.getSQLTypeName().equals(type.name())) return array.composite().datum;
    Object elements = value instanceof java.sql.Array other ? other.getArray() : value;
    List<Object> datums = new ArrayList<>();
    if (elements instanceof Iterable<?> iterable) {
      for (Object element : iterable) append(datums, type, element);
    } else if (elements != null && elements.getClass().isArray()) {
      for (int i = 0, count = Array.getLength(elements); i < count; i++) append(datums, type, Array.get(elements, i));
    } else {
      throw mismatch(type.name(), value.getClass());
    }
    return datums;
  }

  private static void append(List<Object> datums, UserType type, Object element) {
    try {
      datums.add(type.element.toDatum(element));
    } catch (Fault fault) {
      throw fault.at("element " + (datums.size() + 1));
    }
  }

  static Fault wrongCount(UserType type, String but) {
    return new Fault(
        Fault.INCONSISTENT_TYPES,
        "inconsistent datatypes: " + type.name() + " has " + type.attributes.size() + " attributes, but " + but,
        "Give one value for each of " + type.attributes.stream().map(Column::name).toList() + ", in that order.");
  }

  static Fault mismatch(String sqlType, Class<?> javaClass) {
    return new Fault(
        Fault.INCONSISTENT_TYPES,
        "inconsistent datatypes: " + sqlType + " in SQL and " + javaClass.getTypeName() + " in Java",
        "Change one of the two; docs/jdbc.md lists the types that go together.");
  }
}
