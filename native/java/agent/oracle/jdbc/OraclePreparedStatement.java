package oracle.jdbc;

import java.math.BigDecimal;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Timestamp;
import oracle.sql.ARRAY;
import oracle.sql.BFILE;
import oracle.sql.BLOB;
import oracle.sql.CHAR;
import oracle.sql.CLOB;
import oracle.sql.DATE;
import oracle.sql.Datum;
import oracle.sql.NUMBER;
import oracle.sql.RAW;
import oracle.sql.ROWID;
import oracle.sql.STRUCT;
import oracle.sql.TIMESTAMP;
import oracle.sql.TIMESTAMPTZ;

/** What a prepared statement has beyond JDBC: setters of the oracle.sql classes, and by name. */
public interface OraclePreparedStatement extends PreparedStatement, OracleStatement {
  void setNUMBER(int index, NUMBER value) throws SQLException;

  void setCHAR(int index, CHAR value) throws SQLException;

  void setRAW(int index, RAW value) throws SQLException;

  void setDATE(int index, DATE value) throws SQLException;

  void setTIMESTAMP(int index, TIMESTAMP value) throws SQLException;

  void setTIMESTAMPTZ(int index, TIMESTAMPTZ value) throws SQLException;

  void setROWID(int index, ROWID value) throws SQLException;

  void setBLOB(int index, BLOB value) throws SQLException;

  void setCLOB(int index, CLOB value) throws SQLException;

  void setBFILE(int index, BFILE value) throws SQLException;

  void setARRAY(int index, ARRAY value) throws SQLException;

  void setSTRUCT(int index, STRUCT value) throws SQLException;

  void setOracleObject(int index, Datum value) throws SQLException;

  void setBinaryFloat(int index, float value) throws SQLException;

  void setBinaryDouble(int index, double value) throws SQLException;

  void setFixedCHAR(int index, String value) throws SQLException;

  void setStringForClob(int index, String value) throws SQLException;

  void setBytesForBlob(int index, byte[] value) throws SQLException;

  void setStringAtName(String name, String value) throws SQLException;

  void setIntAtName(String name, int value) throws SQLException;

  void setLongAtName(String name, long value) throws SQLException;

  void setShortAtName(String name, short value) throws SQLException;

  void setFloatAtName(String name, float value) throws SQLException;

  void setDoubleAtName(String name, double value) throws SQLException;

  void setBooleanAtName(String name, boolean value) throws SQLException;

  void setBigDecimalAtName(String name, BigDecimal value) throws SQLException;

  void setBytesAtName(String name, byte[] value) throws SQLException;

  void setDateAtName(String name, Date value) throws SQLException;

  void setTimestampAtName(String name, Timestamp value) throws SQLException;

  void setBlobAtName(String name, Blob value) throws SQLException;

  void setClobAtName(String name, Clob value) throws SQLException;

  void setObjectAtName(String name, Object value) throws SQLException;

  void setNullAtName(String name, int type) throws SQLException;
}
