package nexmark;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * Runs one query on a local cluster until its times stop falling, and writes the times and the last run's rows as JSON.
 * Arguments: query, mode (memory or file), events file, report file, patience, parallelism, and the fields that file
 * mode reads, with commas between them.
 */
public final class Main {
  private static final Duration MAX_DELAY = Duration.ofSeconds(4);
  /** A run counts as faster if it takes less than this share of the best before it. */
  private static final double GAIN = 0.98;
  private static final String LOOPBACK = "127.0.0.1";

  private Main() {}

  public static void main(String[] args) throws Exception {
    String query = args[0];
    boolean inMemory = args[1].equals("memory");
    File events = new File(args[2]);
    if (inMemory) MemorySource.load(events);
    Source<Event, ?, ?> source = inMemory
        ? new MemorySource()
        : FileSource.forRecordStreamFormat(new JsonLinesFormat(args[6].split(",")), Path.fromLocalFile(events)).build();

    List<Map<String, Double>> runs = new ArrayList<>();
    // Moves the loaded events out of the young generation, which would otherwise copy them while the job is timed.
    if (inMemory) System.gc();
    double best = Double.POSITIVE_INFINITY;
    for (int sinceGain = 0; sinceGain < Integer.parseInt(args[4]); ) {
      execute(query, source, Integer.parseInt(args[5]));
      runs.add(Map.of("cpuSeconds", Meter.cpuSeconds(), "wallSeconds", Meter.wallSeconds()));
      sinceGain = Meter.cpuSeconds() < GAIN * best ? 0 : sinceGain + 1;
      best = Math.min(best, Meter.cpuSeconds());
    }

    Map<String, Object> report = new HashMap<>();
    report.put("peakBytes", Meter.peakBytes());
    report.put("runs", runs);
    report.put("emitted", ResultSink.emitted);
    report.put("rows", ResultSink.rows.stream().map(Main::fields).toList());
    new ObjectMapper().writeValue(new File(args[3]), report);
  }

  private static void execute(String query, Source<Event, ?, ?> source, int parallelism) throws Exception {
    Meter.reset();
    ResultSink.reset();
    StreamExecutionEnvironment env = StreamExecutionEnvironment.createLocalEnvironment(parallelism, configuration());
    WatermarkStrategy<Event> watermarks = WatermarkStrategy.<Event>forBoundedOutOfOrderness(MAX_DELAY)
        .withTimestampAssigner((event, previous) -> event.dateTime);
    DataStream<Event> events = env.fromSource(source, watermarks, "events", Types.POJO(Event.class));
    switch (query) {
      case "q3" -> Q3.of(events).sinkTo(new ResultSink<>(false));
      case "q4" -> Q4.of(events).sinkTo(new ResultSink<>(true));
      case "q5" -> Q5.of(events).sinkTo(new ResultSink<>(false));
      case "q7" -> Q7.of(events).sinkTo(new ResultSink<>(false));
      case "q8" -> Q8.of(events).sinkTo(new ResultSink<>(false));
      default -> throw new IllegalArgumentException("there is no query " + query);
    }
    env.execute(query);
  }

  private static Configuration configuration() {
    Configuration config = new Configuration();
    config.setString("execution.runtime-mode", "STREAMING");
    config.setString("state.backend.type", "hashmap");
    config.setString("pipeline.object-reuse", "true");
    config.setString("pipeline.generic-types", "false");
    // Events are replayed far faster than they happened, so at the default of 200 ms minutes of state would pile up.
    config.setString("pipeline.auto-watermark-interval", "20 ms");
    config.setString("restart-strategy.type", "none");
    for (String address : List.of(
        "rest.address", "rest.bind-address",
        "jobmanager.rpc.address", "jobmanager.bind-host",
        "taskmanager.host", "taskmanager.bind-host")) {
      config.setString(address, LOOPBACK);
    }
    config.setString("rest.bind-port", "0");
    return config;
  }

  private static List<Object> fields(Tuple row) {
    return IntStream.range(0, row.getArity()).<Object>mapToObj(row::getField).toList();
  }
}
