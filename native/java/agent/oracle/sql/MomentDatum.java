package oracle.sql;

import extgate.agent.InternalBytes;
import extgate.agent.Moment;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;

/** What DATE and the TIMESTAMP classes share. */
public abstract class MomentDatum extends ScalarDatum implements Moment.Holder {
  private final Moment value;
  private final int size;

  MomentDatum(Moment value, int size) {
    this.value = value;
    this.size = size;
  }

  @Override
  public Moment moment() {
    return value;
  }

  @Override
  public Object toJdbc() {
    return value.toTimestamp();
  }

  @Override
  public byte[] getBytes() {
    return InternalBytes.ofMoment(value, size);
  }

  public Timestamp timestampValue(Connection connection) throws SQLException {
    return timestampValue();
  }

  public String stringValue(Connection connection) throws SQLException {
    return value.toString();
  }

  public LocalDateTime toLocalDateTime() throws SQLException {
    return value.toLocal();
  }

  public OffsetDateTime toOffsetDateTime() throws SQLException {
    return value.toOffset();
  }
}
