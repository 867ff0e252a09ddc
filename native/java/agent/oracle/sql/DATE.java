package oracle.sql;

import extgate.agent.InternalBytes;
import extgate.agent.Moment;
import java.time.temporal.Temporal;
import java.util.Date;

/** A DATE. */
public class DATE extends MomentDatum {
  private DATE(Moment value) {
    super(value.inSeconds(), InternalBytes.DATE_BYTES);
  }

  public DATE(byte[] bytes) {
    this(InternalBytes.toMoment(bytes));
  }

  public DATE(Date value) {
    this(Moment.of(value));
  }

  public DATE(Temporal value) {
    this(Moment.of(value));
  }

  public DATE(String value) {
    this(Moment.of(value));
  }

  public static DATE getCurrentDate() {
    return new DATE(new Date());
  }
}
