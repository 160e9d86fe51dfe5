package nexmark;

import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.functions.ReduceFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamUtils;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;

/** The auctions with the most bids in 10 s, every 2 s, as (window end, auction, count). */
final class Q5 {
  private static final Duration SIZE = Duration.ofSeconds(10);
  private static final Duration HOP = Duration.ofSeconds(2);

  private Q5() {}

  static DataStream<Tuple3<Long, Long, Long>> of(DataStream<Event> events) {
    ReduceFunction<Tuple2<Long, Long>> sum = (a, b) -> Tuple2.of(a.f0, a.f1 + b.f1);
    // A sliding window would update five counts for each bid. Slices of one hop update one, as in Flink SQL's plan.
    DataStream<Tuple2<Long, Long>> slices = events.flatMap(Q5::project, Types.TUPLE(Types.LONG, Types.LONG))
        .keyBy(bid -> bid.f0, Types.LONG)
        .window(TumblingEventTimeWindows.of(HOP))
        .reduce(sum);
    // The slices are partitioned by auction already, so they need no second shuffle.
    DataStream<Tuple2<Long, Long>> counts = DataStreamUtils.reinterpretAsKeyedStream(slices, row -> row.f0, Types.LONG)
        .window(SlidingEventTimeWindows.of(SIZE, HOP))
        .reduce(sum);
    return Highest.inWindows(counts, HOP, Q5::output, Types.TUPLE(Types.LONG, Types.LONG, Types.LONG));
  }

  private static void project(Event event, Collector<Tuple2<Long, Long>> out) {
    if (event.type == Event.BID) out.collect(Tuple2.of(event.auction, 1L));
  }

  private static void output(
      TimeWindow window, Iterable<List<Tuple2<Long, Long>>> highest, Collector<Tuple3<Long, Long, Long>> out) {
    for (Tuple2<Long, Long> row : highest.iterator().next()) out.collect(Tuple3.of(window.getEnd(), row.f0, row.f1));
  }
}
