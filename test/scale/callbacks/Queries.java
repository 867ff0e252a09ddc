import java.sql.*;
import java.util.*;

/** Routines that run the SQL that they are given. */
public class Queries {
  private static Connection connection() throws SQLException {
    return DriverManager.getConnection("jdbc:default:connection:");
  }

  /** The first column, or the count of rows changed. */
  public static List<String> rows(String sql) throws SQLException {
    Statement statement = connection().createStatement();
    if (!statement.execute(sql)) return List.of(String.valueOf(statement.getUpdateCount()));
    List<String> values = new ArrayList<>();
    for (ResultSet rows = statement.getResultSet(); rows.next(); ) values.add(rows.getString(1));
    return values;
  }

  public static String run(String sql) throws SQLException {
    return String.join(",", rows(sql));
  }

  public static String withLob(String sql, Blob lob) throws SQLException {
    lob.setBytes(1, new byte[] {'!'});
    return run(sql);
  }

  /** Reads two queries in step, and changes the table, once in vain, between fetches. */
  public static long interleave() throws SQLException {
    ResultSet up = connection().createStatement().executeQuery("SELECT id FROM items ORDER BY id");
    ResultSet down = connection().createStatement().executeQuery("SELECT id FROM items ORDER BY id DESC");
    long sum = 0;
    while (up.next() && down.next()) {
      sum += up.getLong(1) + down.getLong(1);
      if (up.getLong(1) % 500 != 0) continue;
      rows("DELETE FROM items WHERE id > " + up.getLong(1));
      try {
        rows("INSERT INTO items VALUES (1)");
      } catch (SQLException expected) {
        if (expected.getErrorCode() != 1) throw expected;
      }
    }
    return sum;
  }
}
