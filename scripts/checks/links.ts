// Checks that each link of the manual leads to a page and a heading that the packed package has.
import { existsSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { conclude, filesUnder } from './support.js';

const packed = ['README.md', 'LICENSE', ...JSON.parse(readFileSync('package.json', 'utf8')).files];
const pages = ['README.md', ...filesUnder('docs', '.md')];
const proseOf = (page: string): string => readFileSync(page, 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '');

/** As GitHub names them. */
const anchorsOf = (page: string): string[] =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function faultOf(page: string, link: string): string | undefined {
  const [path, anchor] = link.split('#');
  const target = path ? posix.join(posix.dirname(page), path) : page;
  if (!existsSync(target)) return 'there is no such file';
  if (!packed.some((entry) => `${target}/`.startsWith(`${entry}/`))) return 'the package does not have that file';
  return anchor && !anchorsOf(target).includes(anchor) ? 'there is no such heading' : undefined;
}

const links = pages.flatMap((page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => ({ page, link: link! })),
);
conclude(
  links.flatMap(({ page, link }) => {
    const fault = faultOf(page, link);
    return fault ? `${page} links to ${link}, but ${fault}` : [];
  }),
  `all ${links.length} links of the manual work in the packed package`,
);
