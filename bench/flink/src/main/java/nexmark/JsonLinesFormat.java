package nexmark;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.reader.SimpleStreamFormat;
import org.apache.flink.core.fs.FSDataInputStream;

/** Reads events straight from a file's bytes, with no string made for a line. */
final class JsonLinesFormat extends SimpleStreamFormat<Event> {
  private final String[] fields;

  JsonLinesFormat(String[] fields) {
    this.fields = fields;
  }

  @Override
  public Reader<Event> createReader(Configuration config, FSDataInputStream stream) throws IOException {
    Meter.start();
    JsonParser json = new JsonFactory().createParser(stream);
    // Jackson interns the names that it reads, so these are found without comparing their characters.
    Set<String> interned = Arrays.stream(fields).map(String::intern).collect(Collectors.toSet());
    Predicate<String> isWanted = interned::contains;
    return new Reader<>() {
      @Override
      public Event read() throws IOException {
        return Event.read(json, isWanted);
      }

      @Override
      public void close() throws IOException {
        json.close();
      }
    };
  }

  @Override
  public TypeInformation<Event> getProducedType() {
    return Types.POJO(Event.class);
  }
}
