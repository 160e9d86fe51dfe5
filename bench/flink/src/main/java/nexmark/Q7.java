package nexmark;

import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.api.java.tuple.Tuple4;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;

/** The highest bids of each 10 s, as (window end, auction, price, bidder). */
final class Q7 {
  private Q7() {}

  static DataStream<Tuple4<Long, Long, Long, Long>> of(DataStream<Event> events) {
    DataStream<Tuple3<Long, Long, Long>> bids =
        events.flatMap(Q7::project, Types.TUPLE(Types.LONG, Types.LONG, Types.LONG));
    return Highest.inWindows(
        bids, Duration.ofSeconds(10), Q7::output, Types.TUPLE(Types.LONG, Types.LONG, Types.LONG, Types.LONG));
  }

  private static void project(Event event, Collector<Tuple3<Long, Long, Long>> out) {
    if (event.type == Event.BID) out.collect(Tuple3.of(event.auction, event.price, event.bidder));
  }

  private static void output(
      TimeWindow window,
      Iterable<List<Tuple3<Long, Long, Long>>> highest,
      Collector<Tuple4<Long, Long, Long, Long>> out) {
    for (Tuple3<Long, Long, Long> bid : highest.iterator().next()) {
      out.collect(Tuple4.of(window.getEnd(), bid.f0, bid.f1, bid.f2));
    }
  }
}
