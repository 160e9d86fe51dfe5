package nexmark;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.function.Predicate;

/** A person, an auction or a bid. A POJO, and flat, so that reading one takes no look-ahead and one object. */
public final class Event {
  public static final byte PERSON = 0;
  public static final byte AUCTION = 1;
  public static final byte BID = 2;

  public byte type;
  public long id;
  public long dateTime;
  public String extra;

  public String name;
  public String emailAddress;
  public String creditCard;
  public String city;
  public String state;

  public String itemName;
  public String description;
  public long initialBid;
  public long reserve;
  public long expires;
  public long seller;
  public long category;

  public long auction;
  public long bidder;
  public long price;
  public String channel;
  public String url;

  /** The next event, or null at the end. Jackson's streaming parser on bytes is its fastest way to read. */
  static Event read(JsonParser json, Predicate<String> isWanted) throws IOException {
    if (json.nextToken() != JsonToken.START_OBJECT) return null;
    Event event = new Event();
    for (String field = json.nextFieldName(); field != null; field = json.nextFieldName()) {
      if (!isWanted.test(field)) {
        // Jackson decodes a value only when it is asked for it.
        json.nextToken();
        continue;
      }
      switch (field) {
        case "type" -> event.type = type(json);
        case "id" -> event.id = json.nextLongValue(0);
        case "dateTime" -> event.dateTime = json.nextLongValue(0);
        case "extra" -> event.extra = json.nextTextValue();
        case "name" -> event.name = json.nextTextValue();
        case "emailAddress" -> event.emailAddress = json.nextTextValue();
        case "creditCard" -> event.creditCard = json.nextTextValue();
        case "city" -> event.city = json.nextTextValue();
        case "state" -> event.state = json.nextTextValue();
        case "itemName" -> event.itemName = json.nextTextValue();
        case "description" -> event.description = json.nextTextValue();
        case "initialBid" -> event.initialBid = json.nextLongValue(0);
        case "reserve" -> event.reserve = json.nextLongValue(0);
        case "expires" -> event.expires = json.nextLongValue(0);
        case "seller" -> event.seller = json.nextLongValue(0);
        case "category" -> event.category = json.nextLongValue(0);
        case "auction" -> event.auction = json.nextLongValue(0);
        case "bidder" -> event.bidder = json.nextLongValue(0);
        case "price" -> event.price = json.nextLongValue(0);
        case "channel" -> event.channel = json.nextTextValue();
        case "url" -> event.url = json.nextTextValue();
        default -> throw new IOException("unknown field " + field);
      }
    }
    return event;
  }

  private static byte type(JsonParser json) throws IOException {
    json.nextToken();
    return switch (json.getTextCharacters()[json.getTextOffset()]) {
      case 'p' -> PERSON;
      case 'a' -> AUCTION;
      case 'b' -> BID;
      default -> throw new IOException("unknown type " + json.getText());
    };
  }
}
