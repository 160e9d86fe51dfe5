package nexmark;

import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;

/** The mean winning price of each category after each winner, as (category, mean). */
final class Q4 {
  /** Stands in a bid's row where an auction's has `expires`. */
  private static final long IS_BID = Long.MIN_VALUE;
  private static final TypeInformation<Tuple2<Long, Long>> PAIR = Types.TUPLE(Types.LONG, Types.LONG);

  private Q4() {}

  /** An auction and its highest bid so far. */
  public static final class Open {
    public long start;
    public long expires;
    public long category;
    public long best = -1;

    void offer(long time, long price) {
      if (time >= start && time <= expires && price > best) best = price;
    }
  }

  static DataStream<Tuple2<Long, Double>> of(DataStream<Event> events) {
    // One stream rather than two connected, so that an auction stays ahead of its bids and few of them have to wait.
    return events.flatMap(Q4::project, Types.TUPLE(Types.LONG, Types.LONG, Types.LONG))
        .keyBy(row -> row.f0, Types.LONG)
        .process(new WinningPrices())
        .keyBy(sale -> sale.f0, Types.LONG)
        .reduce((total, sale) -> Tuple3.of(total.f0, total.f1 + sale.f1, total.f2 + sale.f2))
        .map(total -> Tuple2.of(total.f0, (double) total.f1 / total.f2), Types.TUPLE(Types.LONG, Types.DOUBLE));
  }

  /** (auction, price, IS_BID) or (auction, category, expires). The time is the record's. */
  private static void project(Event event, Collector<Tuple3<Long, Long, Long>> out) {
    if (event.type == Event.BID) out.collect(Tuple3.of(event.auction, event.price, IS_BID));
    else if (event.type == Event.AUCTION) out.collect(Tuple3.of(event.id, event.category, event.expires));
  }

  /** Emits (category, price, 1) as each auction closes. */
  private static final class WinningPrices
      extends KeyedProcessFunction<Long, Tuple3<Long, Long, Long>, Tuple3<Long, Long, Long>> {
    private transient ValueState<Open> auction;
    /** (time, price) of the bids that came ahead of their auction. */
    private transient ListState<Tuple2<Long, Long>> waiting;

    @Override
    public void open(OpenContext context) {
      auction = getRuntimeContext().getState(new ValueStateDescriptor<>("auction", Types.POJO(Open.class)));
      waiting = getRuntimeContext().getListState(new ListStateDescriptor<>("waiting", PAIR));
    }

    @Override
    public void processElement(Tuple3<Long, Long, Long> row, Context context, Collector<Tuple3<Long, Long, Long>> out)
        throws Exception {
      long time = context.timestamp();
      if (row.f2 != IS_BID) {
        Open open = new Open();
        open.start = time;
        open.category = row.f1;
        open.expires = row.f2;
        for (Tuple2<Long, Long> bid : waiting.get()) open.offer(bid.f0, bid.f1);
        waiting.clear();
        auction.update(open);
        context.timerService().registerEventTimeTimer(open.expires);
        return;
      }
      Open open = auction.value();
      if (open == null) {
        waiting.add(Tuple2.of(time, row.f1));
        // Rounded up to a second, so that the bids of one auction share a timer.
        context.timerService().registerEventTimeTimer(time - time % 1000 + 1000);
      } else if (row.f1 > open.best) {
        open.offer(time, row.f1);
        auction.update(open);
      }
    }

    @Override
    public void onTimer(long time, OnTimerContext context, Collector<Tuple3<Long, Long, Long>> out) throws Exception {
      Open open = auction.value();
      if (open == null) {
        List<Tuple2<Long, Long>> kept = new ArrayList<>();
        for (Tuple2<Long, Long> bid : waiting.get()) if (bid.f0 >= time) kept.add(bid);
        waiting.update(kept);
      } else if (time == open.expires) {
        auction.clear();
        if (open.best >= 0) out.collect(Tuple3.of(open.category, open.best, 1L));
      }
    }
  }
}
