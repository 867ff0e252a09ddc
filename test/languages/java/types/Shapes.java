package kinds;

import java.math.BigDecimal;
import java.sql.*;
import java.util.*;
import oracle.jdbc.OracleConnection;
import oracle.sql.*;

/** Objects and collections, in each of the forms that Java code uses. */
public class Shapes {
  static Connection connection() throws SQLException {
    return DriverManager.getConnection("jdbc:default:connection:");
  }

  /** Takes a value apart and builds it anew, at every level. */
  public static Object rebuild(Object value) throws SQLException {
    if (value instanceof Struct struct) {
      Object[] parts = struct.getAttributes();
      for (int i = 0; i < parts.length; i++) parts[i] = rebuild(parts[i]);
      return connection().createStruct(struct.getSQLTypeName(), parts);
    }
    if (value instanceof ARRAY array) {
      List<Object> parts = new ArrayList<>();
      for (Object part : (Object[]) array.getArray()) parts.add(rebuild(part));
      return ((OracleConnection) connection()).createOracleArray(array.getSQLTypeName(), parts.toArray());
    }
    return value;
  }

  public static ARRAY refill(int count) throws SQLException {
    StructDescriptor point = StructDescriptor.createDescriptor("POINT", connection());
    Object[] attributes = new Object[2];
    Object[] rows = new Object[count];
    for (int i = 0; i < count; i++) {
      attributes[0] = i;
      attributes[1] = new BigDecimal(i).movePointLeft(1);
      rows[i] = i % 2 == 0 ? new STRUCT(point, connection(), attributes) : attributes.clone();
    }
    ARRAY points = new ARRAY(new ArrayDescriptor("points", connection()), connection(), rows);
    Arrays.fill(rows, null);
    return points;
  }

  public static void lengths(Array words, Array[] lengths) throws SQLException {
    int[] counts = Arrays.stream((String[]) words.getArray()).mapToInt(String::length).toArray();
    lengths[0] = ((OracleConnection) connection()).createARRAY("SYS.ODCINUMBERLIST", counts);
  }

  public static String inspect(ARRAY numbers) throws SQLException {
    ResultSet rows = numbers.getResultSet(2, 9);
    rows.next();
    return numbers.getBaseTypeName() + " " + numbers.getDescriptor().getMaxLength() + " "
        + Arrays.toString(numbers.getIntArray()) + " " + rows.getInt(1) + "=" + rows.getString(2);
  }

  public static String classes(STRUCT value) throws SQLException {
    StringJoiner names = new StringJoiner(" ");
    for (Object each : value.getAttributes()) names.add(each.getClass().getSimpleName());
    for (Datum each : value.getOracleAttributes()) names.add(each.getClass().getSimpleName());
    return names.toString();
  }

  public static Struct build(String type, String first) throws SQLException {
    return connection().createStruct(type, first == null ? new Object[0] : new Object[] {first, 1});
  }

  /** Each attachment's name and size, as a CLOB. */
  public static ARRAY summaries(ARRAY attachments) throws SQLException {
    Object[] rows = (Object[]) attachments.getArray();
    CLOB[] texts = new CLOB[rows.length];
    for (int i = 0; i < rows.length; i++) {
      Object[] parts = ((Struct) rows[i]).getAttributes();
      if (parts[1] == null) continue;
      texts[i] = CLOB.createTemporary(connection(), true, CLOB.DURATION_SESSION);
      texts[i].setString(1, parts[0] + " " + ((Blob) parts[1]).length());
    }
    return new ARRAY(ArrayDescriptor.createDescriptor("CLOBS", connection()), connection(), texts);
  }

  public record Swapped(Integer y, Integer x) {}

  public static Swapped[] mirror(Swapped[] points) {
    return Arrays.stream(points).map(point -> new Swapped(-point.y(), point.x())).toArray(Swapped[]::new);
  }

  public static class Wrapped implements ORAData {
    Object[] parts;

    public static ORADataFactory getORADataFactory() {
      return (value, code) -> {
        Wrapped made = new Wrapped();
        made.parts = ((STRUCT) value).getAttributes();
        return made;
      };
    }

    public Datum toDatum(Connection connection) throws SQLException {
      return (STRUCT) connection.createStruct("POINT", new Object[] {parts[1], parts[0]});
    }
  }

  public static Wrapped swap(Wrapped point) {
    return point;
  }

  public static class Account implements SQLData {
    String owner;
    BigDecimal balance;

    public String getSQLTypeName() {
      return "ACCOUNT";
    }

    public void readSQL(SQLInput in, String type) throws SQLException {
      owner = in.readString();
      balance = in.readBigDecimal();
    }

    public void writeSQL(SQLOutput out) throws SQLException {
      out.writeString(owner);
      out.writeBigDecimal(balance);
    }

    public void deposit(BigDecimal amount) {
      balance = balance.add(amount);
    }

    public String label() {
      return owner + " has " + balance;
    }
  }

  public static class Savings extends Account {
    int rate;

    public String getSQLTypeName() {
      return "SAVINGS";
    }

    public void readSQL(SQLInput in, String type) throws SQLException {
      super.readSQL(in, type);
      rate = in.readInt();
      if (in.wasNull()) rate = -1;
    }

    public void writeSQL(SQLOutput out) throws SQLException {
      super.writeSQL(out);
      out.writeInt(rate);
    }

    public String label() {
      return super.label() + " at " + rate;
    }
  }

  public static String labels(Array accounts) throws SQLException {
    StringJoiner labels = new StringJoiner("; ");
    Map<String, Class<?>> classes = Map.of("ACCOUNT", Account.class, "SAVINGS", Savings.class);
    for (Object each : (Object[]) accounts.getArray(classes)) labels.add(((Account) each).label());
    return labels.toString();
  }
}
