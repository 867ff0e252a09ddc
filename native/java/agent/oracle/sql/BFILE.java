package oracle.sql;

import extgate.agent.Lob;
import java.sql.SQLException;

/** A BFILE. Open it before reading. */
public class BFILE extends BinaryLobDatum {
  /** For the agent. */
  public BFILE(Lob lob) {
    super(lob);
  }

  public void open() throws SQLException {
    open(MODE_READONLY);
  }

  public void openFile() throws SQLException {
    open();
  }

  public void closeFile() throws SQLException {
    close();
  }

  public boolean isFileOpen() throws SQLException {
    return isOpen();
  }

  public boolean fileExists() throws SQLException {
    return lob.exists();
  }

  public String getName() throws SQLException {
    return (String) lob.describe("filename");
  }

  public String getDirAlias() throws SQLException {
    return (String) lob.describe("directory");
  }
}
