/** A procedure with an IN OUT parameter, which Java sees as an array of one element. */
public final class CardFormatter {
  private CardFormatter() {}

  /** Sets a card number in groups of four digits. NULL stays NULL. */
  public static void format(String[] card) {
    if (card[0] == null) return;
    String digits = card[0].replaceAll("[ -]", "");
    if (!digits.matches("[0-9]{12,19}")) throw new IllegalArgumentException("a card number has 12 to 19 digits");
    card[0] = digits.replaceAll("(.{4})(?=.)", "$1 ");
  }
}
