package extgate.agent;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardLocation;

/** The compiler's files: its class path is the schema being loaded into, and its output stays in memory. */
final class CatalogFiles extends ForwardingJavaFileManager<JavaFileManager> {
  private final Channel channel;
  private final List<String> replacedSources = new ArrayList<>();

  CatalogFiles(JavaFileManager jdk, Channel channel) {
    super(jdk);
    this.channel = channel;
  }

  /** What an earlier version of a source compiled to is about to go, so nothing may compile against it. */
  void hideClassesOf(String source) {
    replacedSources.add(source);
  }

  @Override
  public Iterable<JavaFileObject> list(Location location, String name, Set<JavaFileObject.Kind> kinds, boolean recurse)
      throws IOException {
    if (location != StandardLocation.CLASS_PATH) return super.list(location, name, kinds, recurse);
    List<JavaFileObject> files = new ArrayList<>();
    if (!kinds.contains(JavaFileObject.Kind.CLASS)) return files;
    // Our oracle.* classes come first, and their signatures mention a few of the agent's.
    if (name.startsWith("oracle.") || name.equals("extgate.agent")) super.list(location, name, kinds, recurse).forEach(files::add);
    Object names = channel.ask(Map.of("op", "list", "package", name.replace('.', '/'), "except", replacedSources));
    for (Object each : (List<?>) names) files.add(new ClassFile((String) each, null));
    // Our replacements for what has left the JDK come last, behind the real ones.
    if (name.startsWith("javax.")) super.list(location, name, kinds, recurse).forEach(files::add);
    return files;
  }

  @Override
  public String inferBinaryName(Location location, JavaFileObject file) {
    return file instanceof ClassFile ours ? ours.name.replace('/', '.') : super.inferBinaryName(location, file);
  }

  @Override
  public JavaFileObject getJavaFileForOutput(Location location, String name, JavaFileObject.Kind kind, FileObject from) {
    return new ClassFile(name.replace('.', '/'), (Compilation.Source) from);
  }

  private final class ClassFile extends SimpleJavaFileObject {
    private final String name;
    private final Compilation.Source source;

    ClassFile(String name, Compilation.Source source) {
      super(URI.create("class:/" + URLEncoder.encode(name, StandardCharsets.UTF_8)), Kind.CLASS);
      this.name = name;
      this.source = source;
    }

    @Override
    public String getName() {
      return name + Kind.CLASS.extension;
    }

    @Override
    public InputStream openInputStream() throws IOException {
      if (channel.ask(Map.of("op", "class", "name", name)) instanceof byte[] bytes) {
        return new ByteArrayInputStream(bytes);
      }
      throw new IOException(name + " was replaced during the compilation");
    }

    @Override
    public OutputStream openOutputStream() {
      return new ByteArrayOutputStream() {
        @Override
        public void close() {
          source.classes.add(Map.of("name", name, "bytes", toByteArray()));
        }
      };
    }
  }
}
