package oracle.jdbc;

import java.sql.Types;

/** The codes of SQL types: JDBC's, and Oracle's own. */
public abstract class OracleTypes {
  public static final int ARRAY = Types.ARRAY;
  public static final int BIGINT = Types.BIGINT;
  public static final int BINARY = Types.BINARY;
  public static final int BIT = Types.BIT;
  public static final int BLOB = Types.BLOB;
  public static final int BOOLEAN = Types.BOOLEAN;
  public static final int CHAR = Types.CHAR;
  public static final int CLOB = Types.CLOB;
  public static final int DATE = Types.DATE;
  public static final int DECIMAL = Types.DECIMAL;
  public static final int DOUBLE = Types.DOUBLE;
  public static final int FLOAT = Types.FLOAT;
  public static final int INTEGER = Types.INTEGER;
  public static final int LONGVARBINARY = Types.LONGVARBINARY;
  public static final int LONGVARCHAR = Types.LONGVARCHAR;
  public static final int NCHAR = Types.NCHAR;
  public static final int NCLOB = Types.NCLOB;
  public static final int NULL = Types.NULL;
  public static final int NUMERIC = Types.NUMERIC;
  public static final int NVARCHAR = Types.NVARCHAR;
  public static final int OTHER = Types.OTHER;
  public static final int REAL = Types.REAL;
  public static final int REF = Types.REF;
  public static final int ROWID = Types.ROWID;
  public static final int SMALLINT = Types.SMALLINT;
  public static final int STRUCT = Types.STRUCT;
  public static final int TIME = Types.TIME;
  public static final int TIMESTAMP = Types.TIMESTAMP;
  public static final int TINYINT = Types.TINYINT;
  public static final int VARBINARY = Types.VARBINARY;
  public static final int VARCHAR = Types.VARCHAR;
  public static final int NUMBER = NUMERIC;
  public static final int RAW = BINARY;
  public static final int CURSOR = -10;
  public static final int BFILE = -13;
  public static final int BINARY_FLOAT = 100;
  public static final int BINARY_DOUBLE = 101;
  public static final int TIMESTAMPTZ = -101;
  public static final int TIMESTAMPLTZ = -102;
  public static final int INTERVALYM = -103;
  public static final int INTERVALDS = -104;

  private OracleTypes() {}
}
