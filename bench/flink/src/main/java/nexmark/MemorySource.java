package nexmark;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource.NumberSequenceSplit;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;

/**
 * Emits events that are already objects on this JVM's heap, with no copy and no deserializing.
 * Readers take batches in turn, so they move through event time together. They ask for no splits: the enumerator and
 * the serializers that a source must have are borrowed.
 */
final class MemorySource implements Source<Event, NumberSequenceSplit, Collection<NumberSequenceSplit>> {
  private static final int BATCH = 1024;
  private static Event[] events;

  private final NumberSequenceSource borrowed = new NumberSequenceSource(0, 1);

  static void load(File file) throws IOException {
    List<Event> all = new ArrayList<>();
    try (JsonParser json = new JsonFactory().createParser(file)) {
      for (Event event; (event = Event.read(json, field -> true)) != null; ) all.add(event);
    }
    events = all.toArray(Event[]::new);
  }

  @Override
  public SourceReader<Event, NumberSequenceSplit> createReader(SourceReaderContext context) {
    return new SourceReader<>() {
      private int next = context.getIndexOfSubtask() * BATCH;

      @Override
      public void start() {
        Meter.start();
      }

      @Override
      public InputStatus pollNext(ReaderOutput<Event> output) {
        int end = Math.min(next + BATCH, events.length);
        for (int index = next; index < end; index++) output.collect(events[index]);
        next += context.currentParallelism() * BATCH;
        return next < events.length ? InputStatus.MORE_AVAILABLE : InputStatus.END_OF_INPUT;
      }

      @Override
      public CompletableFuture<Void> isAvailable() {
        return CompletableFuture.completedFuture(null);
      }

      @Override
      public List<NumberSequenceSplit> snapshotState(long checkpointId) {
        throw new UnsupportedOperationException("the benchmark runs without checkpoints");
      }

      @Override
      public void addSplits(List<NumberSequenceSplit> splits) {}

      @Override
      public void notifyNoMoreSplits() {}

      @Override
      public void close() {}
    };
  }

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.BOUNDED;
  }

  @Override
  public SplitEnumerator<NumberSequenceSplit, Collection<NumberSequenceSplit>> createEnumerator(
      SplitEnumeratorContext<NumberSequenceSplit> context) {
    return borrowed.createEnumerator(context);
  }

  @Override
  public SplitEnumerator<NumberSequenceSplit, Collection<NumberSequenceSplit>> restoreEnumerator(
      SplitEnumeratorContext<NumberSequenceSplit> context, Collection<NumberSequenceSplit> checkpoint) {
    return borrowed.restoreEnumerator(context, checkpoint);
  }

  @Override
  public SimpleVersionedSerializer<NumberSequenceSplit> getSplitSerializer() {
    return borrowed.getSplitSerializer();
  }

  @Override
  public SimpleVersionedSerializer<Collection<NumberSequenceSplit>> getEnumeratorCheckpointSerializer() {
    return borrowed.getEnumeratorCheckpointSerializer();
  }
}
