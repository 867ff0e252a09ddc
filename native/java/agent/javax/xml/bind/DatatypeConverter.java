package javax.xml.bind;

import java.util.Base64;
import java.util.HexFormat;

/** The binary conversions of a class that left the JDK after Java 8. A JAXB jar in the schema takes its place. */
public final class DatatypeConverter {
  private DatatypeConverter() {}

  public static String printBase64Binary(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  public static byte[] parseBase64Binary(String text) {
    return Base64.getMimeDecoder().decode(text);
  }

  public static String printHexBinary(byte[] bytes) {
    return HexFormat.of().withUpperCase().formatHex(bytes);
  }

  public static byte[] parseHexBinary(String text) {
    return HexFormat.of().parseHex(text);
  }
}
