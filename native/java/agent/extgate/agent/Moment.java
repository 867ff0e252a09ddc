package extgate.agent;

import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Calendar;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.SimpleTimeZone;
import java.util.TimeZone;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A date and time in Oracle's calendar: Julian until 1582, and no year 0. `offset` is in minutes east of UTC, or null.
 * Invariant: a value with no offset is local time, so its fields cross unchanged whatever the JVM's time zone.
 */
public record Moment(int year, int month, int day, int hour, int minute, int second, int nanos, Integer offset) {
  /** An oracle.sql class that holds one. */
  public interface Holder {
    Moment moment();
  }

  private static final Pattern ISO = Pattern.compile(
      "(-?\\d{4})-(\\d\\d?)-(\\d\\d?)(?:[T ](\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:\\.(\\d{1,9}))?)? ?(Z|[+-]\\d\\d:\\d\\d)?)?");
  private static final int MINUTE_MILLIS = 60_000;

  /** From ISO 8601 text, or a value of any class for dates. */
  public static Moment of(Object value) {
    if (value instanceof Holder holder) return holder.moment();
    if (value instanceof String text) return parse(text);
    if (value instanceof Timestamp stamp) return at(stamp.getTime(), stamp.getNanos(), null);
    if (value instanceof Date date) return at(date.getTime(), Math.floorMod(date.getTime(), 1000) * 1_000_000, null);
    if (value instanceof Instant instant) return of(Timestamp.from(instant));
    if (value instanceof LocalDate date) return of(date.atStartOfDay(), null);
    if (value instanceof LocalDateTime local) return of(local, null);
    if (value instanceof ZonedDateTime zoned) return of(zoned.toOffsetDateTime());
    if (value instanceof OffsetDateTime at) return of(at.toLocalDateTime(), at.getOffset().getTotalSeconds() / 60);
    throw Family.TIMESTAMP.wrongClass(value);
  }

  private static Moment of(LocalDateTime at, Integer offset) {
    int year = at.getYear() > 0 ? at.getYear() : at.getYear() - 1;
    return new Moment(
        year, at.getMonthValue(), at.getDayOfMonth(), at.getHour(), at.getMinute(), at.getSecond(), at.getNano(), offset);
  }

  private static Moment parse(String text) {
    Matcher match = ISO.matcher(text);
    if (!match.matches()) throw new Fault(Fault.VALUE_ERROR, text + " is not a date", "Write it as 2005-04-19T13:30:00.");
    int[] fields = new int[6];
    for (int i = 0; i < 6; i++) fields[i] = match.group(i + 1) == null ? 0 : Integer.parseInt(match.group(i + 1));
    int nanos = match.group(7) == null ? 0 : Integer.parseInt((match.group(7) + "00000000").substring(0, 9));
    Integer offset = match.group(8) == null ? null : ZoneOffset.of(match.group(8)).getTotalSeconds() / 60;
    return new Moment(fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], nanos, offset);
  }

  private static Calendar calendarOf(Integer offset) {
    return new GregorianCalendar(offset == null ? TimeZone.getDefault() : new SimpleTimeZone(offset * MINUTE_MILLIS, ""));
  }

  private static Moment at(long millis, int nanos, Integer offset) {
    Calendar at = calendarOf(offset);
    at.setTimeInMillis(millis);
    int year = at.get(Calendar.ERA) == GregorianCalendar.BC ? -at.get(Calendar.YEAR) : at.get(Calendar.YEAR);
    return new Moment(year, at.get(Calendar.MONTH) + 1, at.get(Calendar.DATE), at.get(Calendar.HOUR_OF_DAY),
        at.get(Calendar.MINUTE), at.get(Calendar.SECOND), nanos, offset);
  }

  public Timestamp toTimestamp() {
    Calendar at = calendarOf(offset);
    at.clear();
    at.set(Calendar.ERA, year < 0 ? GregorianCalendar.BC : GregorianCalendar.AD);
    at.set(Math.abs(year), month - 1, day, hour, minute, second);
    Timestamp stamp = new Timestamp(at.getTimeInMillis());
    stamp.setNanos(nanos);
    return stamp;
  }

  public LocalDateTime toLocal() {
    try {
      return LocalDateTime.of(year < 0 ? year + 1 : year, month, day, hour, minute, second, nanos);
    } catch (java.time.DateTimeException julian) {
      throw new Fault(Fault.VALUE_ERROR, this + " is not in the calendar of java.time", "Use java.sql.Timestamp.");
    }
  }

  public OffsetDateTime toOffset() {
    if (offset == null) return toLocal().atZone(ZoneId.systemDefault()).toOffsetDateTime();
    return toLocal().atOffset(ZoneOffset.ofTotalSeconds(offset * 60));
  }

  /** The same instant, as seen at another offset. */
  public Moment atOffset(int minutes) {
    return at(toTimestamp().getTime(), nanos, minutes);
  }

  /** With the JVM's offset, if it has none. */
  public Moment zoned() {
    return offset != null ? this : atOffset(TimeZone.getDefault().getOffset(toTimestamp().getTime()) / MINUTE_MILLIS);
  }

  /** With the offset that `zone` has at this local time, if it has none. */
  Moment assuming(TimeZone zone) {
    if (offset != null) return this;
    int minutes = toLocal().atZone(zone.toZoneId()).getOffset().getTotalSeconds() / 60;
    return new Moment(year, month, day, hour, minute, second, nanos, minutes);
  }

  /** Whether a DATE can hold its fields, as src/values/scalars/datetime.ts judges. */
  boolean exists() {
    if (year < -4712 || year > 9999 || year == 0 || month < 1 || month > 12) return false;
    boolean leap = year % 4 == 0 && (year < 1582 || year % 100 != 0 || year % 400 == 0);
    return day >= 1 && day <= Month.of(month).length(leap)
        && hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
  }

  public Moment unzoned() {
    return new Moment(year, month, day, hour, minute, second, nanos, null);
  }

  /** As a DATE holds it. */
  public Moment inSeconds() {
    return new Moment(year, month, day, hour, minute, second, 0, null);
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder(year < 0 ? "-" : "");
    pad(text, Math.abs(year), 4).append('-');
    pad(text, month, 2).append('-');
    pad(text, day, 2).append('T');
    pad(text, hour, 2).append(':');
    pad(text, minute, 2).append(':');
    pad(text, second, 2);
    if (nanos != 0) pad(text.append('.'), nanos, 9);
    while (nanos != 0 && text.charAt(text.length() - 1) == '0') text.setLength(text.length() - 1);
    return text.append(offset == null ? "" : ZoneOffset.ofTotalSeconds(offset * 60).getId()).toString();
  }

  /** String.format would cost more than all the rest of a table function's row. */
  private static StringBuilder pad(StringBuilder text, int value, int width) {
    for (int digits = 1, power = 10; digits < width; digits++, power *= 10) {
      if (value < power) text.append('0');
    }
    return text.append(value);
  }
}
