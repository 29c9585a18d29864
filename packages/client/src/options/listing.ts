// The options that list what a script could use, in place of building one.
import type { Option } from '@tapline/base/cli';
import type { ListingKind } from '@tapline/compiler';
import type { Settings } from '../settings.ts';

function list(settings: Settings, kind: ListingKind, points?: string): void {
  settings.compile.list = kind;
  settings.inlineScript = points === undefined ? 'probe never {}' : `probe ${points} {}`;
  settings.lastPass = 2;
}

export const listingOptions: Option<Settings>[] = [
  {
    short: 'l',
    long: 'list',
    value: 'PROBE',
    help: 'list the probe points that match',
    apply: (settings, points) => list(settings, 'probes', points),
  },
  {
    short: 'L',
    long: 'list-variables',
    value: 'PROBE',
    help: 'list the probe points that match, with their variables',
    apply: (settings, points) => list(settings, 'variables', points),
  },
  {
    long: 'dump-probe-types',
    help: 'list the kinds of probe point',
    apply: (settings) => list(settings, 'probe-types'),
  },
  { long: 'dump-probe-aliases', help: "list the library's aliases", apply: (settings) => list(settings, 'aliases') },
  { long: 'dump-functions', help: "list the library's functions", apply: (settings) => list(settings, 'functions') },
];
