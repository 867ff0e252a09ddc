package oracle.jdbc;

import extgate.agent.DefaultConnection;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Properties;
import java.util.logging.Logger;

/** The driver of the default connection, which is the caller's own session. */
public class OracleDriver implements Driver {
  static {
    try {
      DriverManager.registerDriver(new OracleDriver());
    } catch (SQLException thrown) {
      throw new ExceptionInInitializerError(thrown);
    }
  }

  public OracleDriver() {}

  public Connection defaultConnection() throws SQLException {
    return DefaultConnection.open();
  }

  @Override
  public Connection connect(String url, Properties properties) throws SQLException {
    return acceptsURL(url) ? defaultConnection() : null;
  }

  @Override
  public boolean acceptsURL(String url) {
    return url.startsWith("jdbc:default:connection") || url.startsWith("jdbc:oracle:kprb");
  }

  @Override
  public DriverPropertyInfo[] getPropertyInfo(String url, Properties properties) {
    return new DriverPropertyInfo[0];
  }

  @Override
  public int getMajorVersion() {
    return 1;
  }

  @Override
  public int getMinorVersion() {
    return 0;
  }

  @Override
  public boolean jdbcCompliant() {
    return false;
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    throw new SQLFeatureNotSupportedException("Driver.getParentLogger is not supported");
  }
}
