package kinds;

import java.math.BigDecimal;
import java.nio.file.*;
import java.sql.*;
import java.util.*;
import java.util.stream.*;
import oracle.CartridgeServices.*;
import oracle.sql.*;

/** Table functions and an aggregate, the long way and the short way. */
public class Scans {
  static final BigDecimal SUCCESS = BigDecimal.ZERO;

  /** A context whose one attribute is a key of ContextManager. */
  public abstract static class Keyed implements SQLData {
    String type;
    BigDecimal key;

    public String getSQLTypeName() {
      return type;
    }

    public void readSQL(SQLInput in, String type) throws SQLException {
      this.type = type;
      key = in.readBigDecimal();
    }

    public void writeSQL(SQLOutput out) throws SQLException {
      out.writeBigDecimal(key);
    }

    static STRUCT keep(String type, Object state) throws SQLException, CountException {
      Connection connection = DriverManager.getConnection("jdbc:default:connection:");
      Object[] key = {new BigDecimal(ContextManager.setContext(state))};
      return new STRUCT(new StructDescriptor(type, connection), connection, key);
    }
  }

  /** One row for each word of each line. */
  public static class Words extends Keyed {
    public static BigDecimal ODCITableStart(STRUCT[] context, ResultSet lines) throws Exception {
      context[0] = keep("WORDS_IMPL", lines);
      return SUCCESS;
    }

    public BigDecimal ODCITableFetch(BigDecimal wanted, ARRAY[] out) throws Exception {
      Connection connection = DriverManager.getConnection("jdbc:default:connection:");
      ResultSet lines = (ResultSet) ContextManager.getContext(key.intValue());
      StructDescriptor word = StructDescriptor.createDescriptor("WORD", connection);
      List<STRUCT> rows = new ArrayList<>();
      Object[] attributes = new Object[2];
      while (rows.size() < wanted.intValue() && lines.next()) {
        attributes[0] = lines.getBigDecimal(1);
        for (String text : lines.getString(2).split(" ")) {
          attributes[1] = text;
          rows.add(new STRUCT(word, connection, attributes));
        }
      }
      if (!rows.isEmpty()) out[0] = new ARRAY(new ArrayDescriptor("WORD_TAB", connection), connection, rows.toArray());
      return SUCCESS;
    }

    public BigDecimal ODCITableClose() throws Exception {
      ResultSet lines = (ResultSet) ContextManager.clearContext(key.intValue());
      if (lines.getStatement() != null) lines.getStatement().close();
      lines.close();
      return SUCCESS;
    }
  }

  /** The distinct values, sorted and joined, and a star for each "mark" that this JVM has seen. */
  public static class Distinct extends Keyed {
    static int marks;

    public static BigDecimal ODCIAggregateInitialize(STRUCT[] context) throws Exception {
      context[0] = keep("DISTINCT_IMPL", new TreeSet<String>());
      return SUCCESS;
    }

    Set<String> values() throws InvalidKeyException {
      return (Set<String>) ContextManager.getContext(key.intValue());
    }

    public BigDecimal ODCIAggregateIterate(String value) throws Exception {
      if (value.equals("fail")) return BigDecimal.ONE;
      if (value.equals("mark")) marks++;
      values().add(value);
      return SUCCESS;
    }

    public BigDecimal ODCIAggregateMerge(Distinct other) throws Exception {
      values().addAll(other.values());
      return SUCCESS;
    }

    public BigDecimal ODCIAggregateTerminate(String[] result, BigDecimal flags) throws Exception {
      result[0] = String.join(",", values()) + "*".repeat(marks);
      ContextManager.clearContext(key.intValue());
      return SUCCESS;
    }
  }

  record Named(String wordText, int lineNo) {}

  record Placed(int a, String b) {}

  record Crossed(String wordText, int other) {}

  public static Iterable<Object> forms(int crossed) throws SQLException {
    if (crossed == 1) return List.of(new Crossed("x", 1));
    Struct struct = new STRUCT(new StructDescriptor("WORD", null), null, new Object[] {4, "struct"});
    return List.of(new Named("named", 1), new Placed(2, "placed"), new Object[] {3, "array"}, struct);
  }

  /** Endless, but for a failure at `failAt`. Closing it makes the file `mark`. */
  public static LongStream count(long failAt, String mark) {
    return LongStream.iterate(1, n -> n + 1)
        .peek(n -> {
          if (n == failAt) throw new IllegalStateException("at " + n);
        })
        .onClose(() -> {
          try {
            Files.createFile(Path.of(mark));
          } catch (java.io.IOException failed) {
            throw new java.io.UncheckedIOException(failed);
          }
        });
  }

  interface Reading {
    Object read() throws SQLException;
  }

  /** What a cursor of two rows answers, step by step. */
  public static Iterator<String> probe(ResultSet rows) {
    return Stream.<Reading>of(
            () -> rows.getMetaData().getColumnCount() + " " + rows.getMetaData().getColumnName(2),
            () -> rows.getString(1),
            () -> rows.next() + " " + rows.getInt("n") + " " + rows.getFloat(1) + " " + rows.getObject("TEXT"),
            () -> rows.getString(3),
            () -> rows.getString("absent"),
            () -> rows.next() + " " + rows.getLong(1) + " " + rows.wasNull() + " " + rows.getRow(),
            () -> rows.next() + " " + rows.next(),
            () -> rows.previous())
        .map(step -> {
          try {
            return step.read().toString();
          } catch (SQLException refused) {
            return refused.getMessage();
          }
        })
        .iterator();
  }
}
