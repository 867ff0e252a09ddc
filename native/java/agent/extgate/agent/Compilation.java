package extgate.agent;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/** The `compile` request: source texts in, classes or errors out, all in memory. None of the user's code runs. */
final class Compilation {
  private static final List<String> OPTIONS = List.of("-g", "-parameters", "-proc:none", "-implicit:none", "-nowarn");

  private Compilation() {}

  /** One source text, and what it compiles to. */
  static final class Source extends SimpleJavaFileObject {
    final List<Map<String, ?>> classes = new ArrayList<>();
    private final int index;
    private final String fileName;
    private final String text;
    private String objectName;

    Source(int index, Map<?, ?> source) {
      super(URI.create("source:/" + index), Kind.SOURCE);
      this.index = index;
      fileName = (String) source.get("fileName");
      text = (String) source.get("text");
    }

    @Override
    public String getName() {
      return fileName;
    }

    /** The compiler takes the name that stack traces show from here. */
    @Override
    public URI toUri() {
      try {
        return new URI("source", null, "/" + index + "/" + fileName, null);
      } catch (URISyntaxException impossible) {
        return uri;
      }
    }

    @Override
    public CharSequence getCharContent(boolean ignoreEncodingErrors) {
      return text;
    }

    /** As in Oracle, a public class need not be named after its source. */
    @Override
    public boolean isNameCompatible(String simpleName, Kind kind) {
      return !simpleName.endsWith("-info") || fileName.equals(simpleName + kind.extension);
    }
  }

  /** Answers with `errors`, and with the `name` and `classes` of each of the `sources`. */
  static Map<String, ?> run(Channel channel, Map<?, ?> request) {
    Map<URI, Source> byUri = new HashMap<>();
    List<Source> sources = new ArrayList<>();
    for (Object source : (List<?>) request.get("sources")) sources.add(new Source(sources.size(), (Map<?, ?>) source));
    for (Source source : sources) byUri.put(source.toUri(), source);

    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    try (CatalogFiles files = new CatalogFiles(compiler.getStandardFileManager(null, Locale.ROOT, null), channel)) {
      JavacTask task = (JavacTask) compiler.getTask(null, files, diagnostics, OPTIONS, null, sources);
      for (CompilationUnitTree unit : task.parse()) {
        Source source = byUri.get(unit.getSourceFile().toUri());
        source.objectName = nameOf(unit, source.fileName);
        files.hideClassesOf(source.objectName);
      }
      if (errorsOf(diagnostics).isEmpty()) task.generate();
    } catch (IOException thrown) {
      throw new UncheckedIOException(thrown);
    } catch (RuntimeException thrown) {
      throw thrown.getCause() instanceof Fault fault ? fault : thrown;
    }
    List<Map<String, ?>> compiled = new ArrayList<>();
    for (Source source : sources) compiled.add(Map.of("name", source.objectName, "classes", source.classes));
    return Map.of("errors", errorsOf(diagnostics), "sources", compiled);
  }

  /** A source is named after the class that has its file's name, or else after its first. */
  private static String nameOf(CompilationUnitTree unit, String fileName) {
    String stem = fileName.replaceFirst("(?i)\\.java$", "");
    List<String> names = new ArrayList<>();
    for (Tree type : unit.getTypeDecls()) {
      if (type instanceof ClassTree declared) names.add(declared.getSimpleName().toString());
    }
    String folder = unit.getPackageName() == null ? "" : unit.getPackageName().toString().replace('.', '/') + "/";
    return folder + (names.isEmpty() || names.contains(stem) ? stem : names.get(0));
  }

  private static List<Map<String, ?>> errorsOf(DiagnosticCollector<JavaFileObject> diagnostics) {
    List<Map<String, ?>> errors = new ArrayList<>();
    for (Diagnostic<? extends JavaFileObject> found : diagnostics.getDiagnostics()) {
      if (found.getKind() != Diagnostic.Kind.ERROR) continue;
      errors.add(Map.of(
          "source", found.getSource() instanceof Source source ? source.index : -1,
          "offset", found.getPosition(),
          "message", found.getMessage(Locale.ROOT)));
    }
    return errors;
  }
}
