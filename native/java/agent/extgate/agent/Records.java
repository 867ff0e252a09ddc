package extgate.agent;

import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Java records as objects. Components go with attributes by name if every name matches, and otherwise by position. */
final class Records {
  private static final ClassValue<Records> BY_CLASS = new ClassValue<>() {
    @Override
    protected Records computeValue(Class<?> type) {
      return new Records(type);
    }
  };

  /** `attributeOf` gives each component's attribute. */
  private record Pairing(UserType type, int[] attributeOf) {}

  private final Class<?> owner;
  private final RecordComponent[] components;
  private final Class<?>[] types;
  private final Method[] accessors;
  private final Constructor<?> constructor;
  private volatile Pairing latest;

  private Records(Class<?> owner) {
    this.owner = owner;
    components = owner.getRecordComponents();
    types = Arrays.stream(components).map(RecordComponent::getType).toArray(Class<?>[]::new);
    accessors = Arrays.stream(components).map(RecordComponent::getAccessor).toArray(Method[]::new);
    for (Method accessor : accessors) accessor.trySetAccessible();
    try {
      constructor = owner.getDeclaredConstructor(types);
    } catch (NoSuchMethodException absent) {
      throw CustomClasses.cannotMake(owner, absent);
    }
    constructor.trySetAccessible();
  }

  static Object[] attributesOf(Record value, UserType type) {
    Records shape = BY_CLASS.get(value.getClass());
    int[] attributeOf = shape.pairWith(type);
    Object[] attributes = new Object[attributeOf.length];
    try {
      for (int i = 0; i < attributeOf.length; i++) attributes[attributeOf[i]] = shape.accessors[i].invoke(value);
    } catch (ReflectiveOperationException thrown) {
      throw Faults.uncaught(thrown.getCause() == null ? thrown : thrown.getCause());
    }
    return attributes;
  }

  static Object read(Class<?> target, UserType type, List<?> datum) {
    Records shape = BY_CLASS.get(target);
    int[] attributeOf = shape.pairWith(type);
    Object[] values = new Object[attributeOf.length];
    for (int i = 0; i < values.length; i++) {
      values[i] = type.attributes.get(attributeOf[i]).toJava(datum.get(attributeOf[i] + 1), shape.types[i], null);
    }
    try {
      return shape.constructor.newInstance(values);
    } catch (ReflectiveOperationException thrown) {
      throw CustomClasses.cannotMake(target, thrown);
    }
  }

  private int[] pairWith(UserType type) {
    Pairing known = latest;
    if (known != null && known.type == type) return known.attributeOf;
    int count = components.length;
    if (count != type.attributes.size()) {
      throw UserValues.wrongCount(type, "the record " + owner.getName() + " has " + count + " components");
    }
    List<String> names = type.attributes.stream().map(attribute -> plain(attribute.name())).toList();
    int[] byName = Arrays.stream(components).mapToInt(each -> names.indexOf(plain(each.getName()))).toArray();
    boolean allMatch = Arrays.stream(byName).filter(at -> at >= 0).distinct().count() == count;
    if (!allMatch) refuseCrossedNames(type, byName);
    known = new Pairing(type, allMatch ? byName : IntStream.range(0, count).toArray());
    latest = known;
    return known.attributeOf;
  }

  /** Going by position would put a value into an attribute other than its namesake, and nobody would be told. */
  private void refuseCrossedNames(UserType type, int[] byName) {
    for (int i = 0; i < byName.length; i++) {
      if (byName[i] < 0 || plain(type.attributes.get(i).name()).equals(plain(components[i].getName()))) continue;
      throw new Fault(
          Fault.INCONSISTENT_TYPES,
          "inconsistent datatypes: the record " + owner.getName() + " matches " + type.name() + " neither by name nor by "
              + "position: " + components[i].getName() + " is component " + (i + 1) + " and attribute " + (byName[i] + 1),
          "Name every component after its attribute, or put the components in the attributes' order.");
    }
  }

  private static String plain(String name) {
    return name.replace("_", "").toUpperCase(Locale.ROOT);
  }
}
