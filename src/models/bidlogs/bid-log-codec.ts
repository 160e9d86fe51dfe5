import type { Reader } from 'protobufjs/minimal.js';
import { checkObject, optionError } from '../../engine/options.js';
import type { App, BidLog, BidRequest, Device, Geo } from './bid-log.js';
import {
  DELIMITED,
  enter,
  FIXED64,
  FieldWriter,
  type Mutable,
  readerOf,
  readInt64,
  readName,
  readString,
  skip,
  unlessDefault,
  VARINT,
} from './wire.js';

// A message that comes twice is merged, as protobuf requires, so each reader takes what has been read so far.

function readGeo(reader: Reader, geo: Mutable<Geo> = {}): Geo {
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + FIXED64) geo.lat = reader.double();
    else if (tag === 2 * 8 + FIXED64) geo.lon = reader.double();
    else if (tag === 3 * 8 + DELIMITED) geo.country = readName(reader);
    else if (tag === 4 * 8 + DELIMITED) geo.region = readName(reader);
    else skip(reader, tag);
  }
  reader.len = outer;
  return geo;
}

function readDevice(reader: Reader, device: Mutable<Device> = {}): Device {
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 4 * 8 + DELIMITED) device.geo = readGeo(reader, device.geo);
    else if (tag === 12 * 8 + DELIMITED) device.make = readName(reader);
    else if (tag === 13 * 8 + DELIMITED) device.model = readName(reader);
    else if (tag === 14 * 8 + DELIMITED) device.os = readName(reader);
    else if (tag === 15 * 8 + DELIMITED) device.osv = readName(reader);
    else if (tag === 17 * 8 + VARINT) device.connectiontype = reader.int32();
    else if (tag === 20 * 8 + DELIMITED) device.ifa = readString(reader);
    else skip(reader, tag);
  }
  reader.len = outer;
  return device;
}

function readApp(reader: Reader, app: Mutable<App> = {}): App {
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 8 * 8 + DELIMITED) app.bundle = readName(reader);
    else skip(reader, tag);
  }
  reader.len = outer;
  return app;
}

function readBidRequest(reader: Reader, request = {} as Mutable<BidRequest>): BidRequest {
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + DELIMITED) request.id = readString(reader);
    else if (tag === 4 * 8 + DELIMITED) request.app = readApp(reader, request.app);
    else if (tag === 5 * 8 + DELIMITED) request.device = readDevice(reader, request.device);
    else if (tag === 7 * 8 + VARINT) request.at = reader.int32();
    else skip(reader, tag);
  }
  reader.len = outer;
  return request;
}

/** Reads a log from the reader's position to its limit. */
export function readBidLog(reader: Reader): BidLog {
  let bidRequest: BidRequest | undefined;
  let exchange = 0;
  let recvAt = 0;
  let processedAt = 0;
  let bidResult = 0;
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + DELIMITED) bidRequest = readBidRequest(reader, bidRequest);
    else if (tag === 2 * 8 + VARINT) exchange = reader.int32();
    else if (tag === 3 * 8 + VARINT) recvAt = readInt64(reader, 'recv_at');
    else if (tag === 4 * 8 + VARINT) processedAt = readInt64(reader, 'processed_at');
    else if (tag === 5 * 8 + VARINT) bidResult = reader.int32();
    else skip(reader, tag);
  }
  if (bidRequest === undefined) return { exchange, recvAt, processedAt, bidResult };
  if (bidRequest.id === undefined) throw new Error('bid_request lacks its required id');
  return { bidRequest, exchange, recvAt, processedAt, bidResult };
}

/**
 * Reads a `BidLog` from its protobuf bytes, skipping unknown fields.
 * Throws if they are damaged, if the request has no `id`, or if a time is beyond 2^53.
 */
export function decodeBidLog(bytes: Uint8Array): BidLog {
  return readBidLog(readerOf('decodeBidLog', bytes));
}

function writeGeo(writer: FieldWriter, geo: Geo): void {
  writer.double(1, 'lat', geo.lat);
  writer.double(2, 'lon', geo.lon);
  writer.string(3, 'country', geo.country);
  writer.string(4, 'region', geo.region);
}

function writeDevice(writer: FieldWriter, device: Device): void {
  writer.message(4, device.geo, writeGeo);
  writer.string(12, 'make', device.make);
  writer.string(13, 'model', device.model);
  writer.string(14, 'os', device.os);
  writer.string(15, 'osv', device.osv);
  writer.int32(17, 'connectiontype', device.connectiontype);
  writer.string(20, 'ifa', device.ifa);
}

function writeApp(writer: FieldWriter, app: App): void {
  writer.string(8, 'bundle', app.bundle);
}

function writeBidRequest(writer: FieldWriter, request: BidRequest): void {
  if (request.id == null) throw optionError('encodeBidLog', 'bidRequest.id', 'a string', request.id);
  writer.string(1, 'bidRequest.id', request.id);
  writer.message(4, request.app, writeApp);
  writer.message(5, request.device, writeDevice);
  writer.int32(7, 'at', request.at);
}

/** The protobuf bytes of a `BidLog`. Throws on a value that its field cannot hold, such as a fraction of a ms. */
export function encodeBidLog(log: BidLog): Uint8Array {
  checkObject('encodeBidLog', 'log', log);
  const writer = new FieldWriter('encodeBidLog');
  writer.message(1, log.bidRequest, writeBidRequest);
  writer.int32(2, 'exchange', unlessDefault(log.exchange));
  writer.int64(3, 'recvAt', unlessDefault(log.recvAt));
  writer.int64(4, 'processedAt', unlessDefault(log.processedAt));
  writer.int32(5, 'bidResult', unlessDefault(log.bidResult));
  return writer.finish();
}
