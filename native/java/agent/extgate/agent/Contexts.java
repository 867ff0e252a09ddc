package extgate.agent;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import oracle.CartridgeServices.CountException;
import oracle.CartridgeServices.InvalidKeyException;

/** What ContextManager holds for one session. Invariant: a stale key finds nothing, and never another's context. */
public final class Contexts {
  private static final int MOST_CONTEXTS = 1_000_000;
  /** Nine digits, so that a key fits a NUMBER(9). */
  private static final int LARGEST_KEY = 999_999_999;
  /** Each JVM starts somewhere else, so that a parallel merge does not mistake another JVM's key for one of its own. */
  private static final AtomicInteger LAST_KEY = new AtomicInteger(ThreadLocalRandom.current().nextInt(LARGEST_KEY));

  private final Map<Integer, Object> byKey = new HashMap<>();

  Contexts() {}

  public static Contexts current() {
    return TypeScope.current().session.contexts;
  }

  public synchronized int add(Object context) throws CountException {
    if (byKey.size() >= MOST_CONTEXTS) {
      throw new CountException(
          "the session holds " + MOST_CONTEXTS + " contexts; call clearContext for those that are finished");
    }
    int key = nextKey();
    while (byKey.containsKey(key)) key = nextKey();
    byKey.put(key, context);
    return key;
  }

  public synchronized Object get(int key) throws InvalidKeyException {
    Object context = byKey.get(key);
    if (context != null || byKey.containsKey(key)) return context;
    throw new InvalidKeyException(
        "no context has the key " + key + "; it was cleared, or belongs to another session or parallel worker");
  }

  public synchronized Object remove(int key) throws InvalidKeyException {
    Object context = get(key);
    byKey.remove(key);
    return context;
  }

  private static int nextKey() {
    return LAST_KEY.updateAndGet(last -> last == LARGEST_KEY ? 1 : last + 1);
  }
}
