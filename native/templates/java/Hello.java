/** Published by install.sql. */
public class Hello {
  public static String greet(String name) {
    return "Hello, " + (name == null ? "world" : name) + "!";
  }
}
