package extgate.agent;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A column of a result set, or an attribute of an object type. */
record Column(String name, ValueType type) {
  static List<Column> listOf(List<?> described) {
    List<Column> columns = new ArrayList<>();
    for (Object each : described) {
      Map<?, ?> column = (Map<?, ?>) each;
      columns.add(new Column((String) column.get("name"), ValueType.fromMap((Map<?, ?>) column.get("type"))));
    }
    return columns;
  }

  Object toJava(Object datum, Class<?> target, Map<String, Class<?>> typeMap) {
    try {
      return type.toJava(datum, target, typeMap);
    } catch (Fault fault) {
      throw fault.at(name);
    }
  }

  Object toDatum(Object value) {
    try {
      return type.toDatum(value);
    } catch (Fault fault) {
      throw fault.at(name);
    }
  }
}
