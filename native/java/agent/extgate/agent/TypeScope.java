package extgate.agent;

import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The types that a routine can name: those of its plan, and any other that the daemon describes.
 * Invariant: an answer of the daemon is kept for one run, so a type that was replaced is never used after it.
 */
final class TypeScope {
  /** What lasts as long as a session's statics. */
  static final class Session {
    final Contexts contexts = new Contexts();
    /** The default connection's: from SQL type names to SQLData classes. */
    volatile Map<String, Class<?>> typeMap = Collections.synchronizedMap(new HashMap<>());
  }

  private static volatile TypeScope current;

  final Channel channel;
  final Session session;

  private final Map<String, UserType> planned = new ConcurrentHashMap<>();
  private final Map<String, UserType> described = new ConcurrentHashMap<>();
  /** The values of this call's SQLData objects whose classes read only a supertype's attributes. */
  private final Map<Object, List<?>> partlyRead = Collections.synchronizedMap(new IdentityHashMap<>());
  private volatile boolean anyPartlyRead;

  TypeScope(Channel channel, Session session, Map<?, ?> definitions) {
    this.channel = channel;
    this.session = session;
    if (definitions != null) define(definitions, planned);
  }

  static TypeScope current() {
    return current;
  }

  /** Starts a run. */
  void enter() {
    current = this;
    if (!described.isEmpty()) described.clear();
  }

  void beginCall() {
    if (!anyPartlyRead) return;
    partlyRead.clear();
    anyPartlyRead = false;
  }

  /** `name` is as SQL would write it in the routine's schema. */
  UserType named(String name) {
    if (name == null) {
      throw new Fault(Fault.INCONSISTENT_TYPES, "the type name is null", "Give the name of a SQL type.");
    }
    UserType type = planned.get(name);
    if (type == null) type = described.get(name);
    if (type != null) return type;
    Map<?, ?> answer = (Map<?, ?>) channel.ask(Map.of("op", "type.describe", "name", name));
    define((Map<?, ?>) answer.get("types"), described);
    type = named((String) answer.get("name"));
    described.put(name, type);
    return type;
  }

  void rememberPartlyRead(Object instance, List<?> datum) {
    partlyRead.put(instance, datum);
    anyPartlyRead = true;
  }

  /** Null unless `instance` left attributes unread in this call. */
  List<?> originOf(Object instance) {
    return anyPartlyRead ? partlyRead.get(instance) : null;
  }

  private static void define(Map<?, ?> definitions, Map<String, UserType> types) {
    for (Map.Entry<?, ?> each : definitions.entrySet()) {
      types.put((String) each.getKey(), new UserType((Map<?, ?>) each.getValue()));
    }
  }
}
