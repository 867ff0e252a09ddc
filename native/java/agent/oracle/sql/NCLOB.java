package oracle.sql;

import extgate.agent.Lob;
import java.sql.NClob;

/** An NCLOB. */
public class NCLOB extends CLOB implements NClob {
  /** For the agent. */
  public NCLOB(Lob lob) {
    super(lob);
  }
}
