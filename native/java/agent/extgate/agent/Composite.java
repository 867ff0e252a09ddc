package extgate.agent;

import java.lang.reflect.Array;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * What a STRUCT or an ARRAY holds: a type, and the datum of docs/agent-protocol.md.
 * Invariant: the datum never changes and shares nothing with the user's code, so values can nest without copying.
 */
public final class Composite {
  /** A STRUCT or an ARRAY. */
  public interface Holder {
    Composite composite();
  }

  final List<?> datum;
  private final UserType type;

  Composite(UserType type, List<?> datum) {
    this.type = type;
    this.datum = datum;
  }

  /** Converts the attributes or elements now, so that the caller may refill its array. */
  public static Composite of(UserType type, Object parts) throws SQLException {
    try {
      return new Composite(type, (List<?>) UserValues.toDatum(type, parts));
    } catch (Fault fault) {
      throw Partial.failure(fault.at(type.name()));
    }
  }

  public UserType type() {
    return type;
  }

  /** The number of a collection's elements. */
  public int size() {
    return datum.size();
  }

  /** `target` is Object for the default mapping, or Datum. */
  public <T> T[] attributes(Class<T> target, Map<String, Class<?>> typeMap) throws SQLException {
    @SuppressWarnings("unchecked")
    T[] values = (T[]) Array.newInstance(target, type.attributes.size());
    try {
      for (int i = 0; i < values.length; i++) {
        values[i] = target.cast(type.attributes.get(i).toJava(datum.get(i + 1), target, typeMap));
      }
    } catch (Fault fault) {
      throw Partial.failure(fault.at(type.name()));
    }
    return values;
  }

  /** For Object, an array of the elements' default class, such as String[]: users' code casts to that. */
  public Object elements(long index, int count, Class<?> target, Map<String, Class<?>> typeMap) throws SQLException {
    Class<?> component = target == Object.class && !type.element.isNamed() ? type.element.defaultClass() : target;
    try {
      return UserValues.toArray(type.element, slice(index, count), component, typeMap);
    } catch (Fault fault) {
      throw Partial.failure(fault.at(type.name()));
    }
  }

  /** A row for each element: its index, and its value. */
  public ResultSet rows(long index, int count, Map<String, Class<?>> typeMap) throws SQLException {
    List<List<?>> rows = new ArrayList<>();
    for (Object element : slice(index, count)) rows.add(Arrays.asList(index + rows.size(), element));
    Column position = new Column("INDEX", ValueType.fromMap(Map.of("name", "NUMBER", "family", "number")));
    return Rows.open(RowSource.of(List.of(position, new Column("VALUE", type.element)), rows), typeMap);
  }

  private List<?> slice(long index, int count) throws SQLException {
    if (index < 1 || count < 0) {
      throw new SQLException("cannot take " + count + " elements from index " + index + "; indexes count from 1");
    }
    int from = (int) Math.min(index - 1, datum.size());
    return datum.subList(from, from + Math.min(count, datum.size() - from));
  }
}
