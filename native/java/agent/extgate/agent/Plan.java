package extgate.agent;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A call specification as src/languages/java sends it. `revision` counts the changes to the schema's
 * Java objects, and `result` is null for a procedure. `types` holds the definitions of named types, or is null.
 * With `main`, the parameters are the elements of one String[].
 */
record Plan(
    String schema,
    long revision,
    String className,
    String methodName,
    List<Slot> parameters,
    Slot result,
    Map<?, ?> types,
    boolean member,
    boolean pipelined,
    boolean main) {
  /** The parameters of the Java method: all but SELF. */
  List<Slot> javaParameters() {
    return member ? parameters.subList(1, parameters.size()) : parameters;
  }

  /** The parameter types in the NAME string. */
  List<String> writtenTypes() {
    List<String> written = new ArrayList<>();
    for (Slot slot : javaParameters()) written.add(slot.javaType());
    return main ? List.of("java.lang.String[]") : written;
  }

  /**
   * A parameter or the result. `label` names it in messages; `javaType` is as the NAME string has it.
   * `family` is null for an object, collection or cursor type.
   */
  record Slot(String label, boolean in, boolean out, Family family, String sqlType, String javaType, Bounds bounds) {
    static Slot fromMap(Map<?, ?> slot) {
      String mode = (String) slot.get("mode");
      return new Slot(
          (String) slot.get("label"),
          !mode.equals("OUT"),
          !mode.equals("IN"),
          Family.of((String) slot.get("family"), (String) slot.get("sqlType")),
          (String) slot.get("sqlType"),
          (String) slot.get("javaType"),
          Bounds.fromMap((Map<?, ?>) slot.get("bounds"), (String) slot.get("sqlType")));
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
        plan.get("result") instanceof Map<?, ?> result ? Slot.fromMap(result) : null,
        (Map<?, ?>) plan.get("types"),
        Boolean.TRUE.equals(plan.get("member")),
        Boolean.TRUE.equals(plan.get("pipelined")),
        Boolean.TRUE.equals(plan.get("main")));
  }
}
