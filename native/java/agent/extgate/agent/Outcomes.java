package extgate.agent;

/**
 * The outcomes of the current run, on their way to the daemon.
 * Invariant: when a row starts, every earlier row is in the journal or has been sent.
 */
final class Outcomes {
  private static final int SEND_BYTES = 256 << 10;
  /** The length, the type, and the flag that marks a run's last frame. */
  private static final int HEADER_BYTES = 6;

  private final Channel channel;
  private final Journal journal;
  private final FrameWriter frame = new FrameWriter(Frame.ROWS).int8(0);
  private int rowStart;
  private int rows;

  Outcomes(Channel channel, Journal journal) {
    this.channel = channel;
    this.journal = journal;
  }

  /** False if the daemon has taken the run back. */
  boolean beginRun(int serial) {
    if (!journal.takeTurn(serial)) return false;
    journal.store(Journal.PENDING_BYTES_AT, 0);
    journal.store(Journal.SENT_ROWS_AT, 0);
    journal.store(Journal.SERIAL_AT, serial);
    frame.truncate(HEADER_BYTES);
    frame.array()[HEADER_BYTES - 1] = 0;
    rows = 0;
    return true;
  }

  /** Starts a row that is taken to succeed; its values go to the writer returned. */
  FrameWriter beginRow() {
    rowStart = frame.size();
    return frame.int8(0);
  }

  /** Replaces whatever the row has written. */
  void failRow(Fault fault) {
    frame.truncate(rowStart);
    frame.int8(1).datum(fault.toMap());
  }

  /** Keeps the row safe from a crash of the next. */
  void keepRow() {
    rows++;
    int pending = frame.size() - HEADER_BYTES;
    if (pending < SEND_BYTES) {
      journal.memory.put(Journal.PENDING_AT + rowStart - HEADER_BYTES, frame.array(), rowStart, frame.size() - rowStart);
      journal.store(Journal.PENDING_BYTES_AT, pending);
      return;
    }
    channel.send(frame);
    frame.truncate(HEADER_BYTES);
    journal.store(Journal.PENDING_BYTES_AT, 0);
    journal.store(Journal.SENT_ROWS_AT, rows);
  }

  FrameWriter lastFrame() {
    frame.array()[HEADER_BYTES - 1] = 1;
    return frame;
  }
}
