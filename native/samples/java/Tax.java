/** The twin of the C sample. */
public final class Tax {
  private Tax() {}

  /** 8% of an amount, rounded toward zero. */
  public static int of(int amount) {
    return (int) (amount * 8L / 100);
  }
}
