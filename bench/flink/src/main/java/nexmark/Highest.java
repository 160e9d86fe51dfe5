package nexmark;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.windowing.AllWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;

/** Keeps, incrementally, the rows whose field 1 is highest. */
final class Highest<T extends Tuple> implements AggregateFunction<T, List<T>, List<T>> {
  /** Gives `output` the highest rows of each tumbling window over the whole stream. */
  static <T extends Tuple, R> DataStream<R> inWindows(
      DataStream<T> rows, Duration size, AllWindowFunction<List<T>, R, TimeWindow> output, TypeInformation<R> type) {
    return rows.windowAll(TumblingEventTimeWindows.of(size))
        .aggregate(new Highest<T>(), output, Types.LIST(rows.getType()), type);
  }

  @Override
  public List<T> createAccumulator() {
    return new ArrayList<>();
  }

  @Override
  public List<T> add(T row, List<T> best) {
    int order = best.isEmpty() ? 1 : Long.compare(row.<Long>getField(1), best.get(0).<Long>getField(1));
    if (order > 0) best.clear();
    if (order >= 0) best.add(row);
    return best;
  }

  @Override
  public List<T> getResult(List<T> best) {
    return best;
  }

  @Override
  public List<T> merge(List<T> best, List<T> other) {
    for (T row : other) add(row, best);
    return best;
  }
}
