import java.math.BigInteger;

/** A function of numbers. */
public final class Factorial {
  private Factorial() {}

  /** The product of 1 to n, exactly. */
  public static BigInteger of(int n) {
    if (n < 0) throw new IllegalArgumentException("a negative number has no factorial: " + n);
    BigInteger product = BigInteger.ONE;
    for (int factor = n; factor > 1; factor--) product = product.multiply(BigInteger.valueOf(factor));
    return product;
  }
}
