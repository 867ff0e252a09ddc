import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLData;
import java.sql.SQLException;
import java.sql.SQLInput;
import java.sql.SQLOutput;
import java.time.LocalDate;
import java.util.Iterator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import oracle.sql.ARRAY;
import oracle.sql.ArrayDescriptor;

/** The functions of tables.c, in Java. An instance is the context of an ODCI scan or aggregate. */
public class Tables implements SQLData {
  public record Item(long id, String name, LocalDate day, BigDecimal price, double weight) {}

  private static final int AMOUNTS = 1_000_000;

  private String type;
  private long count;
  private long done;

  public static LongStream taxes(long count) {
    return LongStream.range(0, count).map(Tables::taxOfRow);
  }

  public static Stream<Item> items(long count) {
    return LongStream.range(0, count).mapToObj(n -> new Item(
        n, "item " + n % 1000, LocalDate.of(2024, (int) (1 + n % 12), (int) (1 + n % 28)), BigDecimal.valueOf(n % 1000, 2), n / 4.0));
  }

  public static Iterator<Long> fed(ResultSet amounts, long rounds) {
    return new Iterator<>() {
      private Long ahead;

      @Override
      public boolean hasNext() {
        try {
          if (ahead == null && amounts.next()) ahead = stir(amounts.getLong(1) * 8 / 100, rounds);
          return ahead != null;
        } catch (SQLException failed) {
          throw new IllegalStateException(failed);
        }
      }

      @Override
      public Long next() {
        Long value = hasNext() ? ahead : null;
        ahead = null;
        return value;
      }
    };
  }

  public static BigDecimal start(Tables[] context, long count) {
    context[0] = new Tables();
    context[0].type = "JAVA_TAXES_SCAN";
    context[0].count = count;
    return BigDecimal.ZERO;
  }

  public BigDecimal fetch(BigDecimal wanted, ARRAY[] rows) throws SQLException {
    BigDecimal[] taxes = new BigDecimal[(int) Math.min(wanted.longValue(), count - done)];
    for (int i = 0; i < taxes.length; i++) taxes[i] = BigDecimal.valueOf(taxOfRow(done++));
    Connection connection = DriverManager.getConnection("jdbc:default:connection:");
    rows[0] = new ARRAY(ArrayDescriptor.createDescriptor("NUMBERS", connection), connection, taxes);
    return BigDecimal.ZERO;
  }

  public BigDecimal close() {
    return BigDecimal.ZERO;
  }

  public static BigDecimal initialize(Tables[] context) {
    start(context, 0);
    context[0].type = "JAVA_SUM_STATE";
    return BigDecimal.ZERO;
  }

  public BigDecimal iterate(BigDecimal value) {
    done += value.longValueExact();
    return BigDecimal.ZERO;
  }

  public BigDecimal terminate(BigDecimal[] result, BigDecimal flags) {
    result[0] = BigDecimal.valueOf(done);
    return BigDecimal.ZERO;
  }

  @Override
  public String getSQLTypeName() {
    return type;
  }

  @Override
  public void readSQL(SQLInput in, String name) throws SQLException {
    type = name;
    count = in.readLong();
    done = in.readLong();
  }

  @Override
  public void writeSQL(SQLOutput out) throws SQLException {
    out.writeLong(count);
    out.writeLong(done);
  }

  private static long taxOfRow(long row) {
    return row % AMOUNTS * 8 / 100;
  }

  private static long stir(long seed, long rounds) {
    long value = seed;
    for (long round = 0; round < rounds; round++) value = value * 48271 % 2147483647;
    return value;
  }
}
