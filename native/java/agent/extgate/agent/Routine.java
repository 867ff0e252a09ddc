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
  final TypeScope scope;

  private final Method method;
  private final Plan.Slot result;
  private final Plan.Slot[] slots;
  /** For an OUT or IN OUT parameter, these two describe the element of its array. */
  private final Class<?>[] types;
  private final JavaType[] conversions;
  private final Object[] arguments;
  /** Null for a static method. */
  private final Self self;
  private final boolean pipelined;
  private final boolean main;

  Routine(Plan plan, SchemaLoader loader, Channel channel) {
    this.loader = loader;
    scope = new TypeScope(channel, loader.session, plan.types());
    pipelined = plan.pipelined();
    method = MethodFinder.find(plan, loader);
    result = plan.result();
    self = plan.member() ? new Self(plan.parameters().get(0), MethodFinder.owner(plan, loader), scope) : null;
    slots = plan.javaParameters().toArray(new Plan.Slot[0]);
    main = plan.main();
    types = main ? new Class<?>[slots.length] : method.getParameterTypes();
    if (main) Arrays.fill(types, String.class);
    conversions = new JavaType[slots.length];
    arguments = new Object[slots.length];
    for (int i = 0; i < slots.length; i++) {
      Plan.Slot slot = slots[i];
      if (slot.out()) types[i] = types[i].getComponentType();
      if (slot.in() && !gives(i)) throw mismatch(slot, types[i]);
      if (slot.out() && !takes(slot, types[i])) throw mismatch(slot, types[i]);
    }
    Class<?> returned = method.getReturnType();
    if (result != null && !(pipelined ? Scan.takes(returned) : takes(result, returned))) throw mismatch(result, returned);
  }

  private boolean gives(int index) {
    Plan.Slot slot = slots[index];
    if (slot.family() == null) return UserValues.gives(scope.named(slot.sqlType()), types[index]);
    conversions[index] = slot.family().toJava(types[index]);
    return conversions[index] != null;
  }

  private boolean takes(Plan.Slot slot, Class<?> type) {
    return slot.family() == null ? UserValues.takes(scope.named(slot.sqlType()), type) : slot.family().takes(type);
  }

  void call(Frame row, FrameWriter outcome) {
    scope.beginCall();
    Object selfDatum = self != null && self.slot.in() ? row.datum() : null;
    for (int i = 0; i < slots.length; i++) arguments[i] = slots[i].in() ? row.datum() : null;
    for (int i = 0; i < slots.length; i++) arguments[i] = bind(i, arguments[i]);
    Object receiver = self == null ? null : self.instanceFor(selfDatum);
    Object returned = invoke(receiver);
    if (pipelined) Scan.begin(scope.named(result.sqlType()).element, returned);
    if (result != null) write(result, pipelined ? null : returned, outcome);
    if (self != null) self.finish(receiver, returned, outcome);
    for (int i = 0; i < slots.length; i++) {
      if (slots[i].out()) write(slots[i], Array.get(arguments[i], 0), outcome);
    }
    Arrays.fill(arguments, null);
    LobOutput.completeCall();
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
      if (conversions[index] != null) return conversions[index].from(datum);
      return UserValues.toJava(scope.named(slots[index].sqlType()), datum, types[index], null);
    } catch (Fault fault) {
      throw fault.at(slots[index].label());
    }
  }

  private Object invoke(Object receiver) {
    try {
      if (main) return method.invoke(null, (Object) Arrays.copyOf(arguments, arguments.length, String[].class));
      return method.invoke(receiver, arguments);
    } catch (InvocationTargetException wrapped) {
      throw Faults.uncaught(wrapped.getCause());
    } catch (IllegalAccessException | Error thrown) {
      // The first call runs the class's static initializer, whose failure is not wrapped.
      throw Faults.uncaught(thrown);
    }
  }

  private void write(Plan.Slot slot, Object value, FrameWriter outcome) {
    try {
      if (value == null) outcome.datum(null);
      else if (slot.family() == null) outcome.datum(UserValues.toDatum(scope.named(slot.sqlType()), value));
      else slot.family().write(value, slot.bounds(), outcome);
    } catch (Fault fault) {
      throw fault.at(slot.label());
    } catch (Exception | Error thrown) {
      // From the value's own toString() or writeSQL().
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
            : "Change one of the two; " + (slot.family() == null ? "docs/jdbc.md" : "docs/java.md")
                + " lists the types that go together.");
  }
}
