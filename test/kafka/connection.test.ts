import { describe, expect, it } from 'vitest';
import { connectionOf, scrub } from '../../src/kafka/client/connection.js';

describe('a connection', () => {
  it('inherits config only for the same brokers, so that no secret goes to another cluster', () => {
    const inherited = connectionOf('a', { brokers: 'b:1, a:1', config: { 'sasl.password': 'secret' } });
    expect(connectionOf('b', {}, inherited).config).toEqual(inherited.config);
    expect(connectionOf('b', { brokers: ['a:1', 'b:1'] }, inherited).config).toEqual(inherited.config);
    expect(connectionOf('b', { brokers: 'c:1' }, inherited).config).toEqual({});
  });

  it('blanks out its secrets in any letter case, and nothing else', () => {
    const config = {
      'sasl.username': 'ada',
      'sasl.password': 'P.ss(1',
      'ssl.key.pem': 'P.ss(1-key',
      'ssl.key.password': '',
    };
    expect(scrub(connectionOf('a', { brokers: 'a:1', config }), 'ada p.ss(1 Pass(1 P.ss(1-key')).toBe(
      'ada *** Pass(1 ***',
    );
  });

  it.each([
    [{ brokers: 'ada:hunter2@host:9092' }, /brokers must be 'host:port'/],
    [{ brokers: [] }, /brokers must be/],
    [{ config: 'sasl.password=hunter2' }, /config must be an object/],
    [{ config: { 'sasl.password': ['hunter2'] } }, /config\['sasl.password'\] must be text/],
    [{ config: { 'group.id': 'x' } }, /use the option group/],
    [{ config: { 'enable.auto.commit': true } }, /set by this library/],
  ])('refuses %j without showing a secret', (options, message) => {
    const make = () => connectionOf('fromKafka', { brokers: 'a:1', ...options });
    expect(make).toThrow(message);
    expect(make).not.toThrow(/hunter2/);
  });
});
