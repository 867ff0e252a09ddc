package oracle.CartridgeServices;

/** No context is stored under a key. */
public class InvalidKeyException extends Exception {
  private static final long serialVersionUID = 1;

  public InvalidKeyException() {}

  public InvalidKeyException(String message) {
    super(message);
  }
}
