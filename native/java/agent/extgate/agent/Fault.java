package extgate.agent;

import java.util.LinkedHashMap;
import java.util.Map;

/** An error as the daemon reports it. The codes are rows of its table, in src/errors/kinds. */
final class Fault extends RuntimeException {
  static final String INTERNAL = "EXT-00001";
  static final String NO_JDK = "EXT-03001";
  static final String INCONSISTENT_TYPES = "ORA-00932";
  static final String NULL_VALUE = "ORA-01405";
  static final String VALUE_ERROR = "ORA-06502";
  static final String NO_METHOD = "ORA-29531";
  static final String UNCAUGHT = "ORA-29532";
  static final String NO_CLASS = "ORA-29540";
  static final String UNRESOLVED = "ORA-29541";
  static final String BAD_CLASS = "ORA-29545";
  static final String CLASS_CHANGED = "ORA-29549";
  static final String OUT_OF_MEMORY = "ORA-29554";

  private static final long serialVersionUID = 1;

  private final String code;
  private final String remedy;
  private final String details;
  /** Null unless the callback database gave one. */
  final String sqlState;

  Fault(String code, String reason, String remedy) {
    this(code, reason, remedy, null);
  }

  Fault(String code, String reason, String remedy, String details) {
    this(code, reason, remedy, details, null);
  }

  private Fault(String code, String reason, String remedy, String details, String sqlState) {
    super(reason, null, false, false);
    this.sqlState = sqlState;
    this.code = code;
    this.remedy = remedy;
    this.details = details;
  }

  static Fault fromMap(Map<?, ?> error) {
    return new Fault(
        (String) error.get("code"),
        (String) error.get("reason"),
        (String) error.get("remedy"),
        (String) error.get("details"),
        (String) error.get("sqlState"));
  }

  /** The same fault, with the place where it happened in front. */
  Fault at(String place) {
    return new Fault(code, place + ": " + getMessage(), remedy, details, sqlState);
  }

  /** Whether the JVM must be replaced, because any thread may have been cut short. */
  boolean isFatal() {
    return code.equals(OUT_OF_MEMORY);
  }

  Map<String, Object> toMap() {
    Map<String, Object> error = new LinkedHashMap<>();
    error.put("code", code);
    error.put("reason", getMessage());
    error.put("remedy", remedy);
    if (code.equals(UNCAUGHT)) error.put("raised", true);
    if (details != null) error.put("details", details);
    return error;
  }
}
