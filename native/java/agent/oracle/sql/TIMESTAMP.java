package oracle.sql;

import extgate.agent.InternalBytes;
import extgate.agent.Moment;
import java.time.temporal.Temporal;
import java.util.Date;

/** A TIMESTAMP. */
public class TIMESTAMP extends MomentDatum {
  private TIMESTAMP(Moment value) {
    super(value.unzoned(), InternalBytes.TIMESTAMP_BYTES);
  }

  public TIMESTAMP(byte[] bytes) {
    this(InternalBytes.toMoment(bytes));
  }

  public TIMESTAMP(Date value) {
    this(Moment.of(value));
  }

  public TIMESTAMP(Temporal value) {
    this(Moment.of(value));
  }

  public TIMESTAMP(String value) {
    this(Moment.of(value));
  }
}
