package nexmark;

import java.time.Duration;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;

/** People who joined and opened an auction in the same 10 s, as (window end, id, name). */
final class Q8 {
  private Q8() {}

  static DataStream<Tuple3<Long, Long, String>> of(DataStream<Event> events) {
    return events.flatMap(Q8::project, Types.TUPLE(Types.LONG, Types.STRING, Types.BOOLEAN))
        .keyBy(row -> row.f0, Types.LONG)
        .window(TumblingEventTimeWindows.of(Duration.ofSeconds(10)))
        .reduce(
            (a, b) -> Tuple3.of(a.f0, a.f1 != null ? a.f1 : b.f1, a.f2 || b.f2),
            Q8::output,
            Types.TUPLE(Types.LONG, Types.LONG, Types.STRING));
  }

  /** (person, name or null, whether an auction was opened). */
  private static void project(Event event, Collector<Tuple3<Long, String, Boolean>> out) {
    if (event.type == Event.PERSON) out.collect(Tuple3.of(event.id, event.name, false));
    else if (event.type == Event.AUCTION) out.collect(Tuple3.of(event.seller, null, true));
  }

  private static void output(
      Long id,
      TimeWindow window,
      Iterable<Tuple3<Long, String, Boolean>> reduced,
      Collector<Tuple3<Long, Long, String>> out) {
    Tuple3<Long, String, Boolean> person = reduced.iterator().next();
    if (person.f1 != null && person.f2) out.collect(Tuple3.of(window.getEnd(), id, person.f1));
  }
}
