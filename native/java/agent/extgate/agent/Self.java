package extgate.agent;

import java.sql.SQLData;
import oracle.sql.ORAData;

/** The SELF of a member method, which becomes `this`: a new instance of the class in the NAME string, for each call. */
final class Self {
  final Plan.Slot slot;

  private final Class<?> owner;
  private final UserType type;
  /** What the latest call left in SELF, and returned. */
  private Object datum;
  private Object status;

  Self(Plan.Slot slot, Class<?> owner, TypeScope scope) {
    this.slot = slot;
    this.owner = owner;
    type = scope.named(slot.sqlType());
    if (SQLData.class.isAssignableFrom(owner) || ORAData.class.isAssignableFrom(owner) || owner.isRecord()) return;
    throw new Fault(
        Fault.INCONSISTENT_TYPES,
        "inconsistent datatypes: SELF is " + type.name() + ", which class " + owner.getName() + " cannot hold",
        "Make the class implement java.sql.SQLData, or publish a static method as STATIC.");
  }

  /** `given` is true in a row of an aggregate's Iterate that goes on from the one before. */
  Object instanceFor(Object given) {
    if (given instanceof Boolean && !succeeded(status)) {
      throw new Fault(Fault.VALUE_ERROR, "the call before this one failed", "Run the aggregate again.");
    }
    if (!(given instanceof Boolean)) datum = given;
    if (datum == null) {
      throw new Fault(Fault.NULL_VALUE, "SELF is NULL, so the method has no instance", "Call it on an object.");
    }
    try {
      return UserValues.toJava(type, datum, owner, null);
    } catch (Fault fault) {
      throw fault.at(slot.label());
    }
  }

  /** Writes an IN OUT SELF, and notes what the call left. */
  void finish(Object instance, Object returned, FrameWriter outcome) {
    status = returned;
    if (!slot.out()) return;
    try {
      datum = UserValues.toDatum(type, instance);
    } catch (Fault fault) {
      throw fault.at(slot.label());
    } catch (Exception | Error thrown) {
      // From the instance's own writeSQL().
      throw Faults.uncaught(thrown);
    }
    outcome.datum(datum);
  }

  /** 0 is ODCI_SUCCESS and 2 is ODCI_WARNING. */
  private static boolean succeeded(Object status) {
    double code = status == null ? 1 : Numbers.toDouble(Family.EXACT.datumOf(status));
    return code == 0 || code == 2;
  }
}
