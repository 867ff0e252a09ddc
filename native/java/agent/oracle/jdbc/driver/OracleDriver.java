package oracle.jdbc.driver;

/** The driver under its older name. */
public class OracleDriver extends oracle.jdbc.OracleDriver {
  public OracleDriver() {}
}
