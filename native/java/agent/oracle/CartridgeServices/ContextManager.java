package oracle.CartridgeServices;

import extgate.agent.Contexts;

/** Keeps the live state of a scan or an aggregate between calls, under a key that fits in an attribute. */
public final class ContextManager {
  private ContextManager() {}

  public static int setContext(Object context) throws CountException {
    return Contexts.current().add(context);
  }

  public static Object getContext(int key) throws InvalidKeyException {
    return Contexts.current().get(key);
  }

  /** Forgets the context, and returns it. */
  public static Object clearContext(int key) throws InvalidKeyException {
    return Contexts.current().remove(key);
  }
}
