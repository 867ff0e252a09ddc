package oracle.CartridgeServices;

/** The session holds as many contexts as it may. */
public class CountException extends Exception {
  private static final long serialVersionUID = 1;

  public CountException() {}

  public CountException(String message) {
    super(message);
  }
}
