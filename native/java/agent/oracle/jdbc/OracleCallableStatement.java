package oracle.jdbc;

import java.sql.CallableStatement;

/** Lets code that names it compile. The default connection runs no SQL, so it makes none. */
public interface OracleCallableStatement extends CallableStatement {}
