package extgate.agent;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeSet;

/** Finds the method that a NAME string means. An exact match always wins; the return type is not compared. */
final class MethodFinder {
  /** How far a written type is from a declared one. */
  private static final int EXACT = 0;
  private static final int UNQUALIFIED = 1;
  private static final int BOXED = 2;
  private static final int ASSIGNABLE = 3;
  private static final int UNRELATED = 1 << 16;

  private MethodFinder() {}

  /** The class in the NAME string, which may have inherited the method that `find` gave. */
  static Class<?> owner(Plan plan, ClassLoader loader) {
    return classNamed(plan.className(), loader);
  }

  static Method find(Plan plan, ClassLoader loader) {
    try {
      Class<?> owner = classNamed(plan.className(), loader);
      if (owner != null) return choose(plan, owner, loader);
    } catch (LinkageError | SecurityException thrown) {
      throw Faults.unlinkable(plan.className(), thrown);
    }
    throw new Fault(
        Fault.NO_CLASS,
        "class " + plan.className().replace('.', '/') + " does not exist",
        "Load it with `extgate loadjava`, or check its package and its case in the NAME string.");
  }

  /** Also reads `Outer.Inner` as `Outer$Inner`. Null if there is no such class. */
  private static Class<?> classNamed(String name, ClassLoader loader) {
    try {
      return Class.forName(name, false, loader);
    } catch (ClassNotFoundException absent) {
      int dot = name.lastIndexOf('.');
      return dot < 0 ? null : classNamed(name.substring(0, dot) + '$' + name.substring(dot + 1), loader);
    }
  }

  private static Method choose(Plan plan, Class<?> owner, ClassLoader loader) {
    List<Method> nearest = new ArrayList<>();
    int least = UNRELATED - 1;
    for (Method method : owner.getMethods()) {
      if (!method.getName().equals(plan.methodName()) || Modifier.isStatic(method.getModifiers()) == plan.member()) continue;
      int distance = distance(plan, method, loader);
      if (distance < least) nearest.clear();
      if (distance <= least) nearest.add(method);
      least = Math.min(least, distance);
    }
    if (nearest.isEmpty()) {
      String kind = plan.member() ? "instance" : "static";
      throw noMethod(plan, owner, "", "Name a public " + kind + " method, with its own parameter types.");
    }
    Method method = nearest.get(0);
    for (Method other : nearest) {
      if (isNarrower(other, method)) method = other;
    }
    for (Method other : nearest) {
      if (other != method && !isNarrower(method, other)) {
        throw noMethod(plan, owner, ", and several come equally near", "Write the parameter types in full.");
      }
    }
    if (method.trySetAccessible()) return method;
    throw noMethod(plan, owner, " that its module exports", "Open the package with --add-opens in javaOptions.");
  }

  /** Whether `method` is the more specific of the two, or hides `other` in a subclass. */
  private static boolean isNarrower(Method method, Method other) {
    Class<?>[] types = method.getParameterTypes();
    Class<?>[] others = other.getParameterTypes();
    boolean same = true;
    for (int i = 0; i < types.length; i++) {
      if (!others[i].isAssignableFrom(types[i])) return false;
      same &= others[i] == types[i];
    }
    return !same || other.getDeclaringClass().isAssignableFrom(method.getDeclaringClass());
  }

  private static int distance(Plan plan, Method method, ClassLoader loader) {
    Class<?>[] declared = method.getParameterTypes();
    List<String> written = plan.writtenTypes();
    if (declared.length != written.size()) return UNRELATED;
    int sum = 0;
    for (int i = 0; i < declared.length; i++) sum += distance(written.get(i), declared[i], loader);
    return sum;
  }

  private static int distance(String written, Class<?> declared, ClassLoader loader) {
    if (written.endsWith("[]")) {
      String element = written.substring(0, written.length() - 2);
      return declared.isArray() ? distance(element, declared.getComponentType(), loader) : UNRELATED;
    }
    if (declared.isArray()) return UNRELATED;
    if (written.replace('$', '.').equals(declared.getName().replace('$', '.'))) return EXACT;
    String simple = written.startsWith("java.lang.") ? written.substring("java.lang.".length()) : written;
    if (simple.equals(declared.getSimpleName()) || simple.equals(declared.getName())) return UNQUALIFIED;
    if (declared.isPrimitive()) {
      return simple.equals(JavaType.of(declared).boxed.getSimpleName()) ? BOXED : UNRELATED;
    }
    for (JavaType type : JavaType.values()) {
      if (type.boxed == declared && type.primitive != null && simple.equals(type.primitive.getName())) return BOXED;
    }
    if (jdbcNameOf(simple).equalsIgnoreCase(jdbcNameOf(declared.getName()))) return ASSIGNABLE;
    if (!declared.isInterface() && Modifier.isFinal(declared.getModifiers())) return UNRELATED;
    Class<?> named = classNamed(simple.contains(".") ? simple : "java.lang." + simple, loader);
    return named != null && declared.isAssignableFrom(named) ? ASSIGNABLE : UNRELATED;
  }

  /** But for case, oracle.sql.BLOB, java.sql.Blob and the misspelt oracle.sql.Blob then have one name. */
  private static String jdbcNameOf(String name) {
    return name.startsWith("oracle.sql.") ? "java" + name.substring("oracle".length()) : name;
  }

  private static Fault noMethod(Plan plan, Class<?> owner, String why, String remedy) {
    StringJoiner written = new StringJoiner(", ", plan.methodName() + "(", ")");
    for (String type : plan.writtenTypes()) written.add(type);
    Set<String> namesakes = new TreeSet<>();
    Set<String> others = new TreeSet<>();
    for (Method method : owner.getDeclaredMethods()) {
      int modifiers = method.getModifiers();
      if (method.getName().equalsIgnoreCase(plan.methodName())) namesakes.add("  " + method);
      else if (Modifier.isPublic(modifiers) && Modifier.isStatic(modifiers) != plan.member()) others.add("  " + method);
    }
    Set<String> offered = namesakes.isEmpty() ? others : namesakes;
    return new Fault(
        Fault.NO_METHOD,
        "no method " + written + " in class " + owner.getName().replace('.', '/') + why,
        remedy,
        offered.isEmpty() ? null : "The class has:\n" + String.join("\n", offered.stream().limit(20).toList()));
  }
}
