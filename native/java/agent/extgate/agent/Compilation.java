package extgate.agent;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.ImportTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.SourcePositions;
import com.sun.source.util.Trees;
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

  private static final String NO_PACKAGE = "compiler.err.doesnt.exist";

  private Compilation() {}

  /** One source text, and what it compiles to. */
  static final class Source extends SimpleJavaFileObject {
    final List<Map<String, ?>> classes = new ArrayList<>();
    private final int index;
    private final String fileName;
    /** The top-level classes, which are known even if the text does not compile. */
    private final List<String> declares = new ArrayList<>();
    /** Where each import of a whole package starts and ends. */
    private final List<int[]> wildcards = new ArrayList<>();
    private String text;
    private String objectName;

    Source(int index, Map<?, ?> source) {
      super(URI.create("source:/" + index), Kind.SOURCE);
      this.index = index;
      fileName = (String) source.get("fileName");
      text = (String) source.get("text");
      objectName = (String) source.get("name");
    }

    private void takeIn(CompilationUnitTree unit, SourcePositions positions) {
      classes.clear();
      declares.clear();
      wildcards.clear();
      String folder = unit.getPackageName() == null ? "" : unit.getPackageName().toString().replace('.', '/') + "/";
      for (Tree type : unit.getTypeDecls()) {
        if (type instanceof ClassTree declared) declares.add(folder + declared.getSimpleName());
      }
      // Unless it has a name, a source is named after the class that has its file's name, or else after its first.
      String namesake = folder + fileName.replaceFirst("(?i)\\.java$", "");
      if (objectName == null) objectName = declares.isEmpty() || declares.contains(namesake) ? namesake : declares.get(0);
      for (ImportTree each : unit.getImports()) {
        if (each.isStatic() || !each.getQualifiedIdentifier().toString().endsWith(".*")) continue;
        wildcards.add(new int[] {(int) positions.getStartPosition(unit, each), (int) positions.getEndPosition(unit, each)});
      }
    }

    /** Blanks out the wildcard import at `offset`, if there is one, leaving all else where it is. */
    private boolean dropWildcardAt(long offset) {
      for (int[] span : wildcards) {
        if (offset < span[0] || offset >= span[1]) continue;
        String blanks = text.substring(span[0], span[1]).replaceAll("[^\\r\\n]", " ");
        text = text.substring(0, span[0]) + blanks + text.substring(span[1]);
        return true;
      }
      return false;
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

  /**
   * Answers with `errors`, and with the `name`, `declares` and `classes` of each of the `sources`.
   * With `parseOnly`, there are no classes.
   */
  static Map<String, ?> run(Channel channel, Map<?, ?> request) {
    List<Source> sources = new ArrayList<>();
    for (Object source : (List<?>) request.get("sources")) sources.add(new Source(sources.size(), (Map<?, ?>) source));
    List<Map<String, ?>> errors;
    do errors = attempt(channel, sources, Boolean.TRUE.equals(request.get("parseOnly")));
    while (errors == null);
    List<Map<String, ?>> compiled = new ArrayList<>();
    for (Source source : sources) {
      compiled.add(Map.of("name", source.objectName, "declares", source.declares, "classes", source.classes));
    }
    return Map.of("errors", errors, "sources", compiled);
  }

  /** The errors; or null if it met wildcard imports of absent packages, which Oracle allows, and took them out. */
  private static List<Map<String, ?>> attempt(Channel channel, List<Source> sources, boolean parseOnly) {
    Map<URI, Source> byUri = new HashMap<>();
    for (Source source : sources) byUri.put(source.toUri(), source);
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    try (CatalogFiles files = new CatalogFiles(compiler.getStandardFileManager(null, Locale.ROOT, null), channel)) {
      JavacTask task = (JavacTask) compiler.getTask(null, files, diagnostics, OPTIONS, null, sources);
      for (CompilationUnitTree unit : task.parse()) {
        Source source = byUri.get(unit.getSourceFile().toUri());
        source.takeIn(unit, Trees.instance(task).getSourcePositions());
        files.hideClassesOf(source.objectName);
      }
      List<Map<String, ?>> syntax = errorsOf(diagnostics, true);
      if (parseOnly || !syntax.isEmpty()) return syntax;
      task.generate();
    } catch (IOException thrown) {
      throw new UncheckedIOException(thrown);
    } catch (RuntimeException thrown) {
      throw thrown.getCause() instanceof Fault fault ? fault : thrown;
    }
    boolean changed = false;
    for (Diagnostic<? extends JavaFileObject> found : diagnostics.getDiagnostics()) {
      if (NO_PACKAGE.equals(found.getCode()) && found.getSource() instanceof Source source) {
        changed |= source.dropWildcardAt(found.getPosition());
      }
    }
    return changed ? null : errorsOf(diagnostics, false);
  }

  private static List<Map<String, ?>> errorsOf(DiagnosticCollector<JavaFileObject> diagnostics, boolean parsing) {
    List<Map<String, ?>> errors = new ArrayList<>();
    for (Diagnostic<? extends JavaFileObject> found : diagnostics.getDiagnostics()) {
      if (found.getKind() != Diagnostic.Kind.ERROR) continue;
      errors.add(Map.of(
          "source", found.getSource() instanceof Source source ? source.index : -1,
          "offset", found.getPosition(),
          "syntax", parsing,
          "message", found.getMessage(Locale.ROOT)));
    }
    return errors;
  }
}
