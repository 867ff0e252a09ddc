package extgate.agent;

import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/** The definition of an object, record, collection or cursor type, as the daemon sends it. */
public final class UserType {
  enum Kind {
    OBJECT,
    COLLECTION,
    CURSOR
  }

  final Kind kind;
  /** Inherited ones first. Empty unless this is an object type. */
  final List<Column> attributes;
  /** Null unless this is a collection type. */
  final ValueType element;

  private final String name;
  private final String supertype;
  private final long limit;

  UserType(Map<?, ?> definition) {
    name = (String) definition.get("name");
    supertype = (String) definition.get("supertype");
    limit = definition.get("limit") instanceof Number bound ? bound.longValue() : 0;
    attributes = definition.get("attributes") instanceof List<?> list ? Column.listOf(list) : List.of();
    element = definition.get("element") instanceof Map<?, ?> type ? ValueType.fromMap(type) : null;
    if (element != null) kind = Kind.COLLECTION;
    else kind = "cursor".equals(definition.get("kind")) ? Kind.CURSOR : Kind.OBJECT;
  }

  public static UserType objectNamed(String name) throws SQLException {
    return named(name, Kind.OBJECT, "an object type", "Use ArrayDescriptor or createOracleArray for a collection.");
  }

  public static UserType collectionNamed(String name) throws SQLException {
    return named(name, Kind.COLLECTION, "a collection type", "Use StructDescriptor or createStruct for an object.");
  }

  private static UserType named(String name, Kind kind, String what, String remedy) throws SQLException {
    try {
      UserType type = TypeScope.current().named(name);
      if (type.kind == kind) return type;
      throw new Fault(Fault.INCONSISTENT_TYPES, "inconsistent datatypes: " + type.name + " is not " + what, remedy);
    } catch (Fault fault) {
      throw Partial.failure(fault);
    }
  }

  /** Qualified, as SQL writes it. */
  public String name() {
    return name;
  }

  /** Null for a root type. */
  public String supertype() {
    return supertype;
  }

  /** A VARRAY's bound, or 0. */
  public long limit() {
    return limit;
  }

  public int attributeCount() {
    return attributes.size();
  }

  public ResultSetMetaData metaData() {
    return ColumnMetaData.of(attributes);
  }

  public String elementName() {
    return element.name;
  }

  public int elementCode() {
    return element.jdbcCode();
  }
}
