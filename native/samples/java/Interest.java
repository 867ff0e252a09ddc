import java.math.BigDecimal;
import java.math.RoundingMode;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** SQL callbacks from Java: credits every account of the callback database, in the caller's transaction. */
public final class Interest {
  private Interest() {}

  /** Gives the sum that was paid. */
  public static BigDecimal pay(BigDecimal percent) throws SQLException {
    Connection connection = DriverManager.getConnection("jdbc:default:connection:");
    BigDecimal total = BigDecimal.ZERO;
    try (Statement query = connection.createStatement();
        ResultSet accounts = query.executeQuery("SELECT id, balance FROM accounts ORDER BY id FOR UPDATE");
        PreparedStatement credit = connection.prepareStatement("UPDATE accounts SET balance = balance + ? WHERE id = ?")) {
      while (accounts.next()) {
        BigDecimal interest = accounts.getBigDecimal("BALANCE").multiply(percent).movePointLeft(2).setScale(2, RoundingMode.HALF_EVEN);
        credit.setBigDecimal(1, interest);
        credit.setInt(2, accounts.getInt("ID"));
        credit.addBatch();
        total = total.add(interest);
      }
      credit.executeBatch();
    }
    return total;
  }
}
