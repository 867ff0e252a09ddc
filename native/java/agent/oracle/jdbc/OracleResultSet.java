package oracle.jdbc;

import java.sql.ResultSet;
import java.sql.SQLException;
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

/** What a result set has beyond JDBC: getters of the oracle.sql classes. */
public interface OracleResultSet extends ResultSet {
  NUMBER getNUMBER(int column) throws SQLException;

  NUMBER getNUMBER(String label) throws SQLException;

  CHAR getCHAR(int column) throws SQLException;

  CHAR getCHAR(String label) throws SQLException;

  RAW getRAW(int column) throws SQLException;

  RAW getRAW(String label) throws SQLException;

  DATE getDATE(int column) throws SQLException;

  DATE getDATE(String label) throws SQLException;

  TIMESTAMP getTIMESTAMP(int column) throws SQLException;

  TIMESTAMP getTIMESTAMP(String label) throws SQLException;

  TIMESTAMPTZ getTIMESTAMPTZ(int column) throws SQLException;

  TIMESTAMPTZ getTIMESTAMPTZ(String label) throws SQLException;

  ROWID getROWID(int column) throws SQLException;

  ROWID getROWID(String label) throws SQLException;

  BLOB getBLOB(int column) throws SQLException;

  BLOB getBLOB(String label) throws SQLException;

  CLOB getCLOB(int column) throws SQLException;

  CLOB getCLOB(String label) throws SQLException;

  BFILE getBFILE(int column) throws SQLException;

  BFILE getBFILE(String label) throws SQLException;

  ARRAY getARRAY(int column) throws SQLException;

  ARRAY getARRAY(String label) throws SQLException;

  STRUCT getSTRUCT(int column) throws SQLException;

  STRUCT getSTRUCT(String label) throws SQLException;

  Datum getOracleObject(int column) throws SQLException;

  Datum getOracleObject(String label) throws SQLException;
}
