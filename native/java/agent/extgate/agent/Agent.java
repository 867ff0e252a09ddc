package extgate.agent;

import java.io.IOException;
import java.io.PrintStream;
import java.util.HashMap;
import java.util.Map;

/** The JVM agent: serves the frames of docs/agent-protocol.md, one at a time, on the main thread. */
public final class Agent {
  private static final int PROTOCOL = 1;
  /** Code tests for this property to learn that it has a default connection. */
  private static final String JSERVER_VERSION = "19.0.0.0.0";

  private final Journal journal = new Journal();
  private final Channel channel = new Channel(journal);
  private final Outcomes outcomes = new Outcomes(channel, journal);
  private final Map<Integer, Plan> plans = new HashMap<>();
  private final Map<Integer, Routine> routines = new HashMap<>();
  private final Map<String, SchemaLoader> loaders = new HashMap<>();
  private final PrintStream out = System.out;
  private final PrintStream err = System.err;

  private Agent() throws IOException, ReflectiveOperationException {
    Lob.connect(channel);
  }

  public static void main(String[] arguments) throws IOException, ReflectiveOperationException {
    Faults.reserveMemory();
    // DriverManager loads these when it is first used, which most code never does.
    System.setProperty("jdbc.drivers", "oracle.jdbc.OracleDriver:" + System.getProperty("jdbc.drivers", ""));
    System.getProperties().putIfAbsent("oracle.jserver.version", JSERVER_VERSION);
    new Agent().serve();
  }

  private void serve() {
    Map<String, ?> hello = Map.of("protocol", PROTOCOL, "runtime", "Java " + System.getProperty("java.version"));
    channel.send(new FrameWriter(Frame.HELLO).datum(hello));
    try {
      for (;;) handle(channel.next());
    } catch (RuntimeException | Error thrown) {
      Fault fault = Faults.unexpected(thrown);
      flush();
      channel.send(new FrameWriter(Frame.FATAL).datum(fault.toMap()));
    } finally {
      Channel.leave();
    }
  }

  private void handle(Frame frame) {
    if (frame.type == Frame.PREPARE) {
      int id = frame.int32();
      plans.put(id, Plan.fromMap(frame.map()));
      routines.remove(id);
      return;
    }
    if (frame.type == Frame.RUN && !outcomes.beginRun(frame.int32())) return;
    channel.begin();
    FrameWriter last;
    try {
      last = switch (frame.type) {
        case Frame.RUN -> run(frame);
        case Frame.REQUEST -> new FrameWriter(Frame.REPLY).datum(request(frame.map()));
        default -> throw new IllegalStateException("unknown frame type " + frame.type);
      };
    } catch (Fault fault) {
      if (fault.isFatal()) throw fault;
      last = new FrameWriter(Frame.FAILED).datum(fault.toMap());
    }
    flush();
    channel.finish(last);
  }

  private FrameWriter run(Frame frame) {
    Routine routine = routineOf(frame.int32());
    int rows = frame.int32();
    boolean stopOnError = frame.flag();
    Thread.currentThread().setContextClassLoader(routine.loader);
    routine.scope.enter();
    for (int left = rows; left > 0; left--) {
      boolean succeeded = runRow(routine, frame);
      if (left == 1 || (stopOnError && !succeeded)) break;
      outcomes.keepRow();
    }
    return outcomes.lastFrame();
  }

  private boolean runRow(Routine routine, Frame frame) {
    try {
      routine.call(frame, outcomes.beginRow());
      return true;
    } catch (Fault fault) {
      if (fault.isFatal()) throw fault;
      LobOutput.abandonCall();
      outcomes.failRow(fault);
      return false;
    } finally {
      // An interrupt that one call leaves pending must not end the next call's sleep.
      Thread.interrupted();
    }
  }

  private Routine routineOf(int id) {
    Plan plan = plans.get(id);
    SchemaLoader loader = loaders.get(plan.schema());
    if (loader == null || !loader.canServe(plan.revision())) {
      // Nothing may keep the old classes, and their statics, alive.
      if (loader != null) routines.clear();
      loader = new SchemaLoader(channel, plan.schema(), plan.revision());
      loaders.put(plan.schema(), loader);
    }
    Routine routine = routines.get(id);
    if (routine == null) {
      routine = new Routine(plan, loader, channel);
      routines.put(id, routine);
    }
    return routine;
  }

  private Object request(Map<?, ?> request) {
    if ("scan.fetch".equals(request.get("op"))) return Scan.fetch(((Number) request.get("rows")).longValue());
    if ("scan.end".equals(request.get("op"))) {
      Scan.end();
      return null;
    }
    if (!"compile".equals(request.get("op"))) throw new IllegalStateException("unknown request " + request.get("op"));
    if (ModuleLayer.boot().findModule("jdk.compiler").isEmpty()) {
      throw new Fault(
          Fault.NO_JDK,
          "the Java at " + System.getProperty("java.home") + " has no compiler",
          "Install a full JDK, 17 or later, or load compiled .class and .jar files.");
    }
    Thread.currentThread().setContextClassLoader(Agent.class.getClassLoader());
    return Compilation.run(channel, request);
  }

  /** The user's code may have put streams of its own in front of the original ones. */
  private void flush() {
    for (PrintStream stream : new PrintStream[] {System.out, System.err, out, err}) {
      if (stream != null) stream.flush();
    }
  }
}
