package oracle.sql;

import extgate.agent.InternalBytes;
import extgate.agent.Moment;
import java.sql.Connection;
import java.time.temporal.Temporal;
import java.util.Date;

/** A TIMESTAMP WITH LOCAL TIME ZONE. */
public class TIMESTAMPLTZ extends MomentDatum {
  private TIMESTAMPLTZ(Moment value) {
    super(value.zoned(), InternalBytes.TIMESTAMP_BYTES);
  }

  public TIMESTAMPLTZ(byte[] bytes) {
    this(InternalBytes.toMoment(bytes));
  }

  public TIMESTAMPLTZ(Connection connection, Date value) {
    this(Moment.of(value));
  }

  public TIMESTAMPLTZ(Connection connection, Temporal value) {
    this(Moment.of(value));
  }

  public TIMESTAMPLTZ(Connection connection, String value) {
    this(Moment.of(value));
  }
}
