package extgate.agent;

import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLData;
import java.sql.SQLException;
import java.sql.SQLInput;
import java.sql.SQLOutput;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import oracle.sql.Datum;
import oracle.sql.ORADataFactory;

/**
 * The user's own classes for SQL types: SQLData and ORAData.
 * Invariant: an object that was read from a subtype's value comes back with the attributes that its class left unread.
 */
final class CustomClasses {
  private static final ClassValue<Constructor<?>> CONSTRUCTORS = new ClassValue<>() {
    @Override
    protected Constructor<?> computeValue(Class<?> type) {
      try {
        Constructor<?> constructor = type.getDeclaredConstructor();
        constructor.trySetAccessible();
        return constructor;
      } catch (NoSuchMethodException absent) {
        throw cannotMake(type, absent);
      }
    }
  };

  private CustomClasses() {}

  /** The class that `typeMap` gives for the type or its nearest supertype, if that is a `target`; else `target`. */
  static Class<?> classFor(UserType type, Class<?> target, Map<String, Class<?>> typeMap) {
    if (typeMap.isEmpty()) return target;
    for (String name = type.name(); name != null; name = TypeScope.current().named(name).supertype()) {
      Class<?> mapped = typeMap.get(name);
      if (mapped == null) mapped = typeMap.get(name.substring(name.indexOf('.') + 1));
      if (mapped != null && target.isAssignableFrom(mapped)) return mapped;
    }
    return target;
  }

  static Object read(Class<?> target, UserType type, List<?> datum, Map<String, Class<?>> typeMap) {
    Input input = new Input(type, datum, typeMap);
    try {
      SQLData instance = (SQLData) CONSTRUCTORS.get(target).newInstance();
      instance.readSQL(input.as(SQLInput.class), type.name());
      if (type.supertype() != null && (input.read < type.attributes.size() || !names(instance, type))) {
        TypeScope.current().rememberPartlyRead(instance, datum);
      }
      return instance;
    } catch (ReflectiveOperationException thrown) {
      throw cannotMake(target, thrown);
    } catch (SQLException | RuntimeException | LinkageError thrown) {
      throw Partial.faultOf(thrown);
    }
  }

  /** A supertype's class may well give its own type's name, whatever it has read. */
  private static boolean names(SQLData instance, UserType type) throws SQLException {
    String name = instance.getSQLTypeName();
    return name != null && TypeScope.current().named(name).name().equals(type.name());
  }

  static List<?> write(SQLData instance, UserType declared) throws SQLException {
    TypeScope scope = TypeScope.current();
    List<?> origin = scope.originOf(instance);
    String name = origin == null ? instance.getSQLTypeName() : (String) origin.get(0);
    UserType type = name == null ? declared : scope.named(name);
    Output output = new Output(type);
    instance.writeSQL(output.as(SQLOutput.class));
    List<Object> datum = output.datum;
    if (origin != null) datum.addAll(origin.subList(datum.size(), origin.size()));
    if (datum.size() == type.attributes.size() + 1) return datum;
    throw UserValues.wrongCount(type, instance.getClass().getName() + ".writeSQL wrote " + (datum.size() - 1));
  }

  /** Makes an ORAData with the factory that its class gives. */
  static Object fromDatum(Class<?> target, Datum value, int sqlType) {
    try {
      Method factory = target.getMethod("getORADataFactory");
      factory.trySetAccessible();
      return ((ORADataFactory) factory.invoke(null)).create(value, sqlType);
    } catch (ReflectiveOperationException thrown) {
      throw cannotMake(target, thrown);
    } catch (SQLException | RuntimeException | LinkageError thrown) {
      throw Partial.faultOf(thrown);
    }
  }

  static Connection connection() throws SQLException {
    return new oracle.jdbc.OracleDriver().defaultConnection();
  }

  static Fault cannotMake(Class<?> target, ReflectiveOperationException thrown) {
    if (thrown instanceof InvocationTargetException) return Faults.uncaught(thrown.getCause());
    return new Fault(
        Fault.NO_METHOD,
        "cannot make an instance of " + target.getName() + ": " + thrown,
        "A SQLData class must be concrete and have a constructor without parameters, or be mapped to a subclass in the "
            + "connection's type map. An ORAData class needs a public static getORADataFactory().");
  }

  /** A SQLInput: every `read` method takes the next attribute. */
  private static final class Input extends Getters {
    private final UserType type;
    private final List<?> datum;
    private int read;

    Input(UserType type, List<?> datum, Map<String, Class<?>> typeMap) {
      super(typeMap);
      this.type = type;
      this.datum = datum;
    }

    @Override
    Object answer(Method method, Object[] arguments) throws SQLException {
      if (method.getName().equals("wasNull")) return wasNull;
      if (read == type.attributes.size()) throw UserValues.wrongCount(type, "readSQL reads more");
      Column attribute = type.attributes.get(read++);
      return get(method, attribute, datum.get(read), arguments == null ? null : arguments[0]);
    }
  }

  /** A SQLOutput: every `write` method gives the next attribute. */
  private static final class Output extends Partial {
    private final UserType type;
    private final List<Object> datum = new ArrayList<>();

    Output(UserType type) {
      this.type = type;
      datum.add(type.name());
    }

    @Override
    Object answer(Method method, Object[] arguments) throws SQLException {
      if (method.getName().endsWith("Stream")) throw unsupported(method);
      if (datum.size() > type.attributes.size()) throw UserValues.wrongCount(type, "writeSQL writes more");
      datum.add(type.attributes.get(datum.size() - 1).toDatum(arguments[0]));
      return null;
    }
  }
}
