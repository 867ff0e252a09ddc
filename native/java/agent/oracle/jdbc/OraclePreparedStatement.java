package oracle.jdbc;

import java.sql.PreparedStatement;

/** Lets code that names it compile. The default connection runs no SQL, so it makes none. */
public interface OraclePreparedStatement extends PreparedStatement {}
