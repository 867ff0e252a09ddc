package extgate.agent;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A call specification as src/routines/java sends it. `revision` counts the changes to the schema's
 * Java objects, and `result` is null for a procedure.
 */
record Plan(String schema, long revision, String className, String methodName, List<Slot> parameters, Slot result) {
  /** A parameter or the result. `label` names it in messages; `javaType` is as the NAME string has it. */
  record Slot(String label, boolean in, boolean out, Family family, String sqlType, String javaType) {
    static Slot fromMap(Map<?, ?> slot) {
      String mode = (String) slot.get("mode");
      return new Slot(
          (String) slot.get("label"),
          !mode.equals("OUT"),
          !mode.equals("IN"),
          Family.valueOf((String) slot.get("family")),
          (String) slot.get("sqlType"),
          (String) slot.get("javaType"));
    }
  }

  static Plan fromMap(Map<?, ?> plan) {
    List<Slot> parameters = new ArrayList<>();
    for (Object slot : (List<?>) plan.get("parameters")) parameters.add(Slot.fromMap((Map<?, ?>) slot));
    return new Plan(
        (String) plan.get("schema"),
        ((Number) plan.get("revision")).longValue(),
        (String) plan.get("className"),
        (String) plan.get("methodName"),
        parameters,
        plan.get("result") instanceof Map<?, ?> result ? Slot.fromMap(result) : null);
  }
}
