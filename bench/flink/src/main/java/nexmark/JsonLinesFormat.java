package nexmark;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.reader.SimpleStreamFormat;
import org.apache.flink.core.fs.FSDataInputStream;

/** Reads events straight from a file's bytes, with no string made for a line. */
final class JsonLinesFormat extends SimpleStreamFormat<Event> {
  @Override
  public Reader<Event> createReader(Configuration config, FSDataInputStream stream) throws IOException {
    Meter.start();
    JsonParser json = new JsonFactory().createParser(stream);
    return new Reader<>() {
      @Override
      public Event read() throws IOException {
        return Event.read(json);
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
