import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The second stage of the "repeat orders" sample. A method that returns a Stream is a pipelined function. */
public final class RepeatCounter {
  public record RegionCount(String region, long repeats) {}

  private RepeatCounter() {}

  public static Stream<RegionCount> byRegion(ResultSet orders) throws SQLException {
    Map<String, Long> counts = new TreeMap<>();
    while (orders.next()) {
      counts.merge(orders.getString("REGION"), 1L, Long::sum);
    }
    return counts.entrySet().stream().map(entry -> new RegionCount(entry.getKey(), entry.getValue()));
  }
}
