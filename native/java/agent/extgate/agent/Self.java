package extgate.agent;

import java.sql.SQLData;
import oracle.sql.ORAData;

/** The SELF of a member method, which becomes `this`: a new instance of the class in the NAME string, for each call. */
final class Self {
  final Plan.Slot slot;

  private final Class<?> owner;
  private final UserType type;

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

  Object instanceFor(Object datum) {
    if (datum == null) {
      throw new Fault(Fault.NULL_VALUE, "SELF is NULL, so the method has no instance", "Call it on an object.");
    }
    try {
      return UserValues.toJava(type, datum, owner, null);
    } catch (Fault fault) {
      throw fault.at(slot.label());
    }
  }
}
