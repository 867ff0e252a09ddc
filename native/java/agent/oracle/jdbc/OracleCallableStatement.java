package oracle.jdbc;

import java.sql.CallableStatement;

/** A call of a function or procedure in the callback database. */
public interface OracleCallableStatement extends CallableStatement, OraclePreparedStatement {}
