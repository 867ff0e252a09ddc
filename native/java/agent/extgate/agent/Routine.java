package extgate.agent;

import java.lang.reflect.Array;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Arrays;

/**
 * A plan bound to its method. All matching is done once, here; a row only converts and invokes.
 * Invariant: a call consumes its whole row, whatever becomes of it.
 */
final class Routine {
  final SchemaLoader loader;

  private final Method method;
  private final Plan.Slot result;
  private final Plan.Slot[] slots;
  /** For an OUT or IN OUT parameter, these two describe the element of its array. */
  private final Class<?>[] types;
  private final JavaType[] conversions;
  private final Object[] arguments;

  Routine(Plan plan, SchemaLoader loader) {
    this.loader = loader;
    method = MethodFinder.find(plan, loader);
    result = plan.result();
    slots = plan.parameters().toArray(new Plan.Slot[0]);
    types = method.getParameterTypes();
    conversions = new JavaType[slots.length];
    arguments = new Object[slots.length];
    for (int i = 0; i < slots.length; i++) {
      Plan.Slot slot = slots[i];
      if (slot.out()) types[i] = types[i].getComponentType();
      if (slot.in()) conversions[i] = slot.family().toJava(types[i]);
      if (slot.in() && conversions[i] == null) throw mismatch(slot, types[i]);
      if (slot.out() && !slot.family().takes(types[i])) throw mismatch(slot, types[i]);
    }
    if (result != null && !result.family().takes(method.getReturnType())) {
      throw mismatch(result, method.getReturnType());
    }
  }

  void call(Frame row, FrameWriter outcome) {
    for (int i = 0; i < slots.length; i++) arguments[i] = slots[i].in() ? row.datum() : null;
    for (int i = 0; i < slots.length; i++) arguments[i] = bind(i, arguments[i]);
    Object returned = invoke();
    if (result != null) write(result, returned, outcome);
    for (int i = 0; i < slots.length; i++) {
      if (slots[i].out()) write(slots[i], Array.get(arguments[i], 0), outcome);
    }
    Arrays.fill(arguments, null);
  }

  private Object bind(int index, Object datum) {
    Plan.Slot slot = slots[index];
    Object value = slot.in() ? convert(index, datum) : null;
    if (!slot.out()) return value;
    Object holder = Array.newInstance(types[index], 1);
    if (value != null) Array.set(holder, 0, value);
    return holder;
  }

  private Object convert(int index, Object datum) {
    if (datum == null) {
      if (!types[index].isPrimitive()) return null;
      throw new Fault(
          Fault.NULL_VALUE,
          slots[index].label() + " is NULL, which a Java " + types[index] + " cannot hold",
          "Pass a value, or give the method a parameter of a class such as java.lang.Integer.");
    }
    try {
      return conversions[index].from(datum);
    } catch (Fault fault) {
      throw fault.at(slots[index].label());
    }
  }

  private Object invoke() {
    try {
      return method.invoke(null, arguments);
    } catch (InvocationTargetException wrapped) {
      throw Faults.uncaught(wrapped.getCause());
    } catch (IllegalAccessException | Error thrown) {
      // The first call runs the class's static initializer, whose failure is not wrapped.
      throw Faults.uncaught(thrown);
    }
  }

  private static void write(Plan.Slot slot, Object value, FrameWriter outcome) {
    try {
      if (value == null) outcome.datum(null);
      else slot.family().write(value, outcome);
    } catch (Fault fault) {
      throw fault.at(slot.label());
    } catch (Exception | Error thrown) {
      // From the value's own toString().
      throw Faults.uncaught(thrown);
    }
  }

  private static Fault mismatch(Plan.Slot slot, Class<?> type) {
    return new Fault(
        Fault.INCONSISTENT_TYPES,
        "inconsistent datatypes: " + slot.label() + " is " + slot.sqlType() + " in SQL and " + type.getTypeName()
            + " in Java",
        type == void.class
            ? "Publish a void method as a PROCEDURE."
            : "Change one of the two; docs/java.md lists the types that go together.");
  }
}
