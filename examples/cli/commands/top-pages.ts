import { fromArray, type TopPage, topPagesByGender } from 'rxjs-event-time';
import { csvOf, samplePageTraffic } from '../../samples/top-pages.js';
import { topPagesJob } from '../../top-pages.js';
import { command, UsageError } from '../command.js';
import { KAFKA_OPTIONS, runOnKafka } from '../top-pages-kafka.js';

const show = ({ start, end, gender, rank, pageid, viewtime, users }: TopPage): object => ({
  start: new Date(start),
  end: new Date(end),
  gender,
  rank,
  pageid,
  viewtime,
  users,
});

export default command({
  summary: 'Rank the pages that each gender views for longest',
  files: ['[VIEWS]', '[USERS]'],
  options: {
    size: { value: 'DURATION', help: 'the length of a window', default: '1m' },
    hop: { value: 'DURATION', help: 'the time between the starts of two windows', default: '10s' },
    every: { value: 'DURATION', help: 'report the windows that end at a multiple of this', default: '1m' },
    n: { value: 'N', help: 'pages for each gender', default: '10' },
    ...KAFKA_OPTIONS,
  },
  run(invocation) {
    const { files, text, flag, integer, runJob } = invocation;
    const [viewsFile, usersFile] = files;
    if (flag('kafka') && files.length > 0) throw new UsageError('--kafka reads topics, so it takes no files');
    if (viewsFile !== undefined && usersFile === undefined) throw new UsageError('missing USERS');
    const options = { size: text('size'), hop: text('hop'), every: text('every'), n: integer('n', 1) };
    if (flag('kafka')) return runOnKafka(invocation, options, show);
    const onSample = () => {
      const { views, users } = samplePageTraffic();
      return fromArray(views).pipe(topPagesByGender(fromArray(users), options));
    };
    return runJob(() => ({
      'top-pages': {
        title: viewsFile === undefined ? 'Top pages by gender, in generated views' : 'Top pages by gender',
        rows: viewsFile === undefined ? onSample() : topPagesJob(viewsFile, usersFile!, options),
        show,
        limit: 30,
      },
    }));
  },
  sample(write) {
    const { views, users } = samplePageTraffic();
    return [write('views.csv', csvOf(views)), write('users.csv', csvOf(users)), '--n', '3'];
  },
});
