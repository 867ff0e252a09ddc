package extgate.agent;

/** The first byte of a datum; see docs/agent-protocol.md. */
final class Tag {
  static final int NULL = 0;
  static final int FALSE = 1;
  static final int TRUE = 2;
  static final int INTEGER = 3;
  static final int REAL = 4;
  static final int TEXT = 5;
  static final int BYTES = 6;
  static final int LIST = 7;
  static final int MAP = 8;

  private Tag() {}
}
