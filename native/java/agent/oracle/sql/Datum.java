package oracle.sql;

/** A SQL value in Oracle's own classes. */
public abstract class Datum {
  protected Datum() {}
}
