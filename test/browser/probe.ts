// Runs in the demo's page, as a script under its policy. What a test evaluates from outside is exempt from that.
import { firstValueFrom, type Observable, of, toArray } from 'rxjs';
import * as library from 'rxjs-event-time';

const all = (source: Observable<unknown>) => firstValueFrom(source.pipe(toArray()));
const bytes = (text: string) => new TextEncoder().encode(text);

const checks = {
  async bidLogs(log) {
    const encoded = library.encodeBidLog(log);
    const rejects = [];
    const [profile] = await all(
      of(btoa(String.fromCharCode(...encoded)), 'abc==').pipe(
        library.parseBidLog({ onReject: ({ reason }) => rejects.push(reason) }),
        library.toDeviceProfile(),
        library.mergeProfiles(),
      ),
    );
    return {
      log: library.decodeBidLog(encoded),
      profile: library.decodeDeviceProfile(library.encodeDeviceProfile(profile)),
      rejects,
    };
  },
  text: async () => ({
    inferred: await all(of(bytes('name,n\n"a,é",'), bytes('1\n')).pipe(library.parseCsv())),
    typed: await all(of('1450501208,0,1,ann\n').pipe(library.parseCsv(library.impressionCsv))),
    json: await all(of(bytes('{"id":7}\r\n{"id"'), bytes(':8}')).pipe(library.splitLines(), library.parseJson())),
  }),
  pipeline(count) {
    const times = Array.from({ length: count }, (_, index) => index);
    const time = (ms: number) => ms;
    return all(
      library.pipeline(() =>
        library
          .fromArray(times, { time, maxDelay: 0 })
          .pipe(
            library.tumblingWindow({ time, size: count / 2, aggregate: library.agg.count() }),
            library.windowRows(),
          ),
      ),
    );
  },
  evaluate: () => new Function('return 1')(),
};

// A timer's callback is the page's own work, so the policy is in full force there.
globalThis.probe = (name, input) => new Promise((resolve) => setTimeout(resolve)).then(() => checks[name](input));
