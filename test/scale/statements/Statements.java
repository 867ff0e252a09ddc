import java.io.ByteArrayInputStream;
import java.math.BigDecimal;
import java.sql.*;
import java.util.*;
import oracle.jdbc.*;

/** Routines that run SQL. Each gives a transcript of what it saw. */
public class Statements {
  private static PreparedStatement kept;

  private static Connection connection() throws SQLException {
    return new oracle.jdbc.pool.OracleDataSource().getConnection();
  }

  private interface Step {
    Object take() throws SQLException;
  }

  private static String transcript(Step... steps) {
    StringJoiner said = new StringJoiner(" ");
    for (Step step : steps) {
      try {
        said.add(String.valueOf(step.take()));
      } catch (SQLException thrown) {
        said.add(thrown.getErrorCode() + "/" + thrown.getSQLState());
      }
    }
    return said.toString();
  }

  private static List<String> firstColumn(ResultSet rows) throws SQLException {
    List<String> values = new ArrayList<>();
    while (rows.next()) values.add(rows.getString(1));
    return values;
  }

  /** Runs statements that are separated by |, and gives each one's first column or its count. */
  public static String run(String script) throws SQLException {
    try (Statement statement = connection().createStatement()) {
      return transcript(Arrays.stream(script.split("\\|")).<Step>map(
          sql -> () -> statement.execute(sql) ? firstColumn(statement.getResultSet()) : statement.getUpdateCount()).toArray(Step[]::new));
    }
  }

  public static String commit(String script) throws SQLException {
    run(script);
    connection().commit();
    return "committed";
  }

  public static String uncaught(String script) throws SQLException {
    for (String sql : script.split("\\|")) connection().createStatement().executeUpdate(sql);
    return "done";
  }

  public static String types(BigDecimal exact, Timestamp stamp, Clob lob) throws SQLException {
    PreparedStatement insert = connection().prepareStatement("INSERT INTO kinds VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    insert.setLong(1, -9007199254740993L);
    insert.setObject(2, exact);
    insert.setFloat(3, 0.1f);
    insert.setString(4, "é'; --:1");
    insert.setBinaryStream(5, new ByteArrayInputStream(new byte[] {0, -1, 39, 7}), 3);
    Calendar east = Calendar.getInstance(TimeZone.getTimeZone("GMT+02:00"));
    insert.setTimestamp(6, Timestamp.from(java.time.Instant.parse("2024-02-29T11:05:09Z")), east);
    insert.setTimestamp(7, stamp);
    insert.setBoolean(8, true);
    insert.setClob(9, lob);
    insert.executeUpdate();
    OracleResultSet row = (OracleResultSet) connection().createStatement().executeQuery("SELECT *, NULL::int AS nothing FROM kinds");
    row.next();
    return transcript(
        () -> row.getLong("WHOLE"), () -> row.getNUMBER(2).bigDecimalValue(), () -> row.getDouble(3), () -> row.getObject("Words"),
        () -> row.getString(5), () -> row.getBlob(5).length(), () -> row.getTimestamp(6, east).toInstant(), () -> row.getTimestamp(7).equals(stamp),
        () -> row.getInt(8), () -> row.getCLOB(9).getSubString(1, 20), () -> row.getClob(9).setString(1, "x"),
        () -> row.getInt("nothing") + ":" + row.wasNull(), () -> row.getMetaData().getColumnTypeName(2));
  }

  public static String batch(int count) throws SQLException {
    OraclePreparedStatement insert =
        (OraclePreparedStatement) connection().prepareStatement("INSERT INTO items (id, name) VALUES (:id, :name || :id)");
    insert.setStringAtName("NAME", "n");
    for (int id = 1; id <= count; id++) {
      insert.setIntAtName("id", id);
      insert.addBatch();
    }
    Statement query = connection().createStatement();
    query.setMaxRows(2);
    return transcript(
        () -> Arrays.stream(insert.executeBatch()).sum(),
        () -> firstColumn(query.executeQuery("SELECT name FROM items ORDER BY id")));
  }

  public static String misuse() throws SQLException {
    PreparedStatement query = connection().prepareStatement("SELECT '?' || ? || :2");
    return transcript(
        () -> { query.setInt(3, 1); return "set"; },
        () -> { query.setString(1, "a"); return query.execute(); },
        () -> { query.setObject(2, new Object()); return "set"; },
        () -> { query.setString(2, "b"); return firstColumn(query.executeQuery()); },
        () -> { ResultSet first = query.executeQuery(); query.executeQuery(); return first.isClosed(); },
        () -> { query.close(); return query.execute(); });
  }

  /** Leaves its result open for the next call to close. */
  public static int again(int n) throws SQLException {
    if (kept == null) kept = connection().prepareStatement("SELECT ? + 1");
    kept.setInt(1, n);
    ResultSet rows = kept.executeQuery();
    rows.next();
    return rows.getInt(1);
  }

  /** Reads its query only as the scan asks for rows. */
  public static Iterator<Integer> lazily(int count) throws SQLException {
    ResultSet rows = connection().createStatement().executeQuery("SELECT generate_series(1, " + count + ")");
    return java.util.stream.Stream.generate(() -> Integer.valueOf(transcript(() -> rows.next() ? rows.getInt(1) : 0)))
        .takeWhile(n -> n > 0).iterator();
  }

  /** Counts the bytes of a query's first column. */
  public static long lobs(String sql) throws Exception {
    long total = 0;
    PreparedStatement measure = connection().prepareStatement("SELECT length(?)");
    for (ResultSet rows = connection().createStatement().executeQuery(sql); rows.next(); ) {
      measure.setBlob(1, rows.getBlob(1));
      long length = Long.parseLong(firstColumn(measure.executeQuery()).get(0));
      if (rows.getBlob(1).getBinaryStream().readAllBytes().length == length) total += length;
    }
    return total;
  }

  public static String calls() throws SQLException {
    CallableStatement function = connection().prepareCall("{? = call upper(?)}");
    function.registerOutParameter(1, Types.VARCHAR);
    function.setString(2, "abc");
    function.execute();
    CallableStatement procedure = connection().prepareCall("{call halve(?, ?, ?)}");
    procedure.setInt(1, 7);
    procedure.registerOutParameter(2, Types.INTEGER);
    procedure.registerOutParameter(3, Types.INTEGER);
    procedure.executeUpdate();
    return transcript(() -> function.getString(1), () -> procedure.getInt(2), () -> procedure.getInt(3));
  }
}
