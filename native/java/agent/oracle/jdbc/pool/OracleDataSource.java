package oracle.jdbc.pool;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;

/** Another way to DriverManager, by which code asks for the default connection. */
public class OracleDataSource {
  private String url = "jdbc:default:connection:";
  private String user;
  private String password;

  public OracleDataSource() throws SQLException {}

  public void setURL(String url) {
    this.url = url;
  }

  public String getURL() throws SQLException {
    return url;
  }

  public void setUser(String user) {
    this.user = user;
  }

  public void setPassword(String password) {
    this.password = password;
  }

  public Connection getConnection() throws SQLException {
    return getConnection(user, password);
  }

  public Connection getConnection(String user, String password) throws SQLException {
    return DriverManager.getConnection(url, user, password);
  }
}
