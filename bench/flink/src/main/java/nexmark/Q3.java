package nexmark;

import java.util.Locale;
import java.util.Set;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichFlatMapFunction;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple4;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.util.Collector;

/** Auctions of category 10 by sellers in three states, as (name, city, state, auction). */
final class Q3 {
  private static final Set<String> STATES = Set.of("OR", "ID", "CA");

  private Q3() {}

  /** What crosses the shuffle: a seller, or with a null name one of the seller's auctions. */
  public static final class Side {
    public long seller;
    public long auction;
    public String name;
    public String city;
    public String state;
  }

  static DataStream<Tuple4<String, String, String, Long>> of(DataStream<Event> events) {
    return events.flatMap(Q3::project, Types.POJO(Side.class))
        .keyBy(side -> side.seller, Types.LONG)
        .flatMap(new Join());
  }

  private static void project(Event event, Collector<Side> out) {
    if (event.type == Event.AUCTION && event.category == 10) {
      Side side = new Side();
      side.seller = event.seller;
      side.auction = event.id;
      out.collect(side);
    } else if (event.type == Event.PERSON && STATES.contains(event.state.toUpperCase(Locale.ROOT))) {
      Side side = new Side();
      side.seller = event.id;
      side.name = event.name;
      side.city = event.city;
      side.state = event.state;
      out.collect(side);
    }
  }

  private static final class Join extends RichFlatMapFunction<Side, Tuple4<String, String, String, Long>> {
    private transient ValueState<Side> person;
    private transient ListState<Long> waiting;

    @Override
    public void open(OpenContext context) {
      person = getRuntimeContext().getState(new ValueStateDescriptor<>("person", TypeInformation.of(Side.class)));
      waiting = getRuntimeContext().getListState(new ListStateDescriptor<>("waiting", Types.LONG));
    }

    @Override
    public void flatMap(Side side, Collector<Tuple4<String, String, String, Long>> out) throws Exception {
      if (side.name != null) {
        person.update(side);
        for (Long auction : waiting.get()) out.collect(Tuple4.of(side.name, side.city, side.state, auction));
        waiting.clear();
        return;
      }
      Side seller = person.value();
      if (seller == null) waiting.add(side.auction);
      else out.collect(Tuple4.of(seller.name, seller.city, seller.state, side.auction));
    }
  }
}
