package nexmark;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.api.java.tuple.Tuple;

/** Counts a job's rows and keeps them for comparison: all of them, or of updates the last for each first field. */
final class ResultSink<T extends Tuple> implements Sink<T> {
  static final List<Tuple> rows = new ArrayList<>();
  static long emitted;

  private final boolean updates;

  ResultSink(boolean updates) {
    this.updates = updates;
  }

  static synchronized void reset() {
    rows.clear();
    emitted = 0;
  }

  @Override
  public SinkWriter<T> createWriter(WriterInitContext context) {
    return new SinkWriter<>() {
      private final List<Tuple> all = new ArrayList<>();
      private final Map<Object, Tuple> latest = new HashMap<>();
      private long count;

      @Override
      public void write(T row, Context context) {
        count++;
        if (updates) latest.put(row.getField(0), row);
        else all.add(row);
      }

      @Override
      public void flush(boolean endOfInput) {
        if (!endOfInput) return;
        Meter.stop();
        synchronized (ResultSink.class) {
          rows.addAll(updates ? latest.values() : all);
          emitted += count;
        }
      }

      @Override
      public void close() {}
    };
  }
}
