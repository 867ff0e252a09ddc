package extgate.agent;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The classes and resources of one schema, fetched from the catalog as they are needed.
 * Invariant: all that one loader has seen belongs to one revision of the schema. Of the agent it sees only oracle.* and javax.*.
 */
final class SchemaLoader extends ClassLoader {
  static {
    registerAsParallelCapable();
  }

  private static final String CLASS_SUFFIX = ".class";
  private static final String ABSENT = "";

  final TypeScope.Session session = new TypeScope.Session();

  private final Channel channel;
  private final String schema;
  /** The digest of each object asked for, by [type, name]. */
  private final Map<List<String>, String> seen = new ConcurrentHashMap<>();
  private volatile long revision;
  private volatile boolean spoilt;

  SchemaLoader(Channel channel, String schema, long revision) {
    super(getPlatformClassLoader());
    this.channel = channel;
    this.schema = schema;
    this.revision = revision;
  }

  /** False if this loader has to be replaced. */
  boolean canServe(long wanted) {
    return !spoilt && advanceTo(wanted);
  }

  /** Succeeds if nothing seen so far has changed, so that loading unrelated code leaves statics alone. */
  private boolean advanceTo(long wanted) {
    if (wanted <= revision) return true;
    List<List<String>> objects = new ArrayList<>(seen.keySet());
    List<?> digests = (List<?>) channel.ask(Map.of("op", "digests", "schema", schema, "objects", objects));
    for (int i = 0; i < objects.size(); i++) {
      if (!seen.get(objects.get(i)).equals(digests.get(i) == null ? ABSENT : digests.get(i))) return false;
    }
    revision = wanted;
    return true;
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    if (name.startsWith("oracle.") && isSupplied(name)) return Agent.class.getClassLoader().loadClass(name);
    byte[] bytes = fetch("CLASS", name.replace('.', '/'));
    if (bytes == null && name.startsWith("javax.") && isSupplied(name)) return Agent.class.getClassLoader().loadClass(name);
    if (bytes == null) throw new ClassNotFoundException(name);
    return defineClass(name, bytes, 0, bytes.length);
  }

  private static boolean isSupplied(String name) {
    return Agent.class.getResource("/" + name.replace('.', '/') + CLASS_SUFFIX) != null;
  }

  @Override
  protected URL findResource(String name) {
    byte[] bytes =
        name.endsWith(CLASS_SUFFIX)
            ? fetch("CLASS", name.substring(0, name.length() - CLASS_SUFFIX.length()))
            : fetch("RESOURCE", name);
    return bytes == null ? null : urlOf(name, bytes);
  }

  @Override
  protected Enumeration<URL> findResources(String name) {
    URL url = findResource(name);
    return Collections.enumeration(url == null ? List.of() : List.of(url));
  }

  private byte[] fetch(String type, String name) {
    List<String> key = List.of(type, name);
    if (ABSENT.equals(seen.get(key))) return null;
    Map<?, ?> found;
    try {
      found = (Map<?, ?>) channel.ask(Map.of("op", "fetch", "type", type, "name", name, "schema", schema));
      if (found != null && !advanceTo(((Number) found.get("revision")).longValue())) {
        throw new Fault(
            Fault.CLASS_CHANGED,
            "class " + name + " has changed, Java session state cleared",
            "Call again: the code was reloaded while this call was running.");
      }
    } catch (Fault fault) {
      // The JVM remembers a class that failed to initialize, so only a new loader can try again.
      spoilt = true;
      throw fault;
    }
    seen.put(key, found == null ? ABSENT : (String) found.get("digest"));
    return found == null ? null : (byte[]) found.get("bytes");
  }

  /** URL.of, which replaces the constructor, came after Java 17. */
  @SuppressWarnings("deprecation")
  private static URL urlOf(String name, byte[] bytes) {
    URLStreamHandler handler = new URLStreamHandler() {
      @Override
      protected URLConnection openConnection(URL url) {
        return new URLConnection(url) {
          @Override
          public void connect() {}

          @Override
          public InputStream getInputStream() {
            return new ByteArrayInputStream(bytes);
          }
        };
      }
    };
    try {
      return new URL(null, new URI("extgate", null, "/" + name, null).toASCIIString(), handler);
    } catch (MalformedURLException | URISyntaxException malformed) {
      throw new IllegalArgumentException(name, malformed);
    }
  }
}
