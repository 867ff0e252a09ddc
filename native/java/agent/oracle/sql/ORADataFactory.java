package oracle.sql;

import java.sql.SQLException;

/** Makes the ORAData for a value, whose constant in java.sql.Types is `sqlType`. */
public interface ORADataFactory {
  ORAData create(Datum value, int sqlType) throws SQLException;
}
