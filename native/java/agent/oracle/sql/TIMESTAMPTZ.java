package oracle.sql;

import extgate.agent.InternalBytes;
import extgate.agent.Moment;
import java.sql.Connection;
import java.time.temporal.Temporal;
import java.util.Date;

/** A TIMESTAMP WITH TIME ZONE. */
public class TIMESTAMPTZ extends MomentDatum {
  private TIMESTAMPTZ(Moment value) {
    super(value.zoned(), InternalBytes.ZONED_BYTES);
  }

  public TIMESTAMPTZ(byte[] bytes) {
    this(InternalBytes.toMoment(bytes));
  }

  public TIMESTAMPTZ(Connection connection, Date value) {
    this(Moment.of(value));
  }

  public TIMESTAMPTZ(Connection connection, Temporal value) {
    this(Moment.of(value));
  }

  public TIMESTAMPTZ(Connection connection, String value) {
    this(Moment.of(value));
  }
}
