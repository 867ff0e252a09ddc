import java.math.BigDecimal;
import java.sql.*;
import java.util.StringJoiner;

public class Binds {
  /** Runs a statement with numbers, which come as a list with commas, and gives its first column or its count. */
  public static String withNumbers(String sql, String list) throws SQLException {
    Connection connection = DriverManager.getConnection("jdbc:default:connection:");
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      int position = 0;
      for (String word : list.split(",")) {
        if (word.startsWith("'")) statement.setString(++position, word.substring(1));
        else if (word.equals("null")) statement.setNull(++position, Types.NUMERIC);
        else statement.setBigDecimal(++position, new BigDecimal(word));
      }
      if (!statement.execute()) return String.valueOf(statement.getUpdateCount());
      StringJoiner values = new StringJoiner("\n");
      for (ResultSet rows = statement.getResultSet(); rows.next(); ) values.add(rows.getString(1));
      return values.toString();
    } catch (SQLException thrown) {
      return String.format("ORA-%05d", thrown.getErrorCode());
    }
  }
}
