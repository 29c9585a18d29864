// The man pages in man(1), and completion at the prompt of real shells.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { REPOSITORY, testWith, type Sandbox } from '../support/index.ts';

const SHARE = join(REPOSITORY, 'dist/share');
const COMMANDS = ['tapline', 'tapline-server', 'tapline-run', 'tapline-profile'];

/** The rows under a heading of `--help`, each as its label and its text. */
function rowsOf(help: string, heading: string): string[][] {
  const section = help.split('\n\n').find((text) => text.startsWith(heading)) ?? '';
  const rows = section.split(/\n(?= {2}\S)/).slice(1);
  return rows.map((row) => row.trim().split(/\s{2,}/)).map(([label, ...text]) => [label, text.join(' ')]);
}

let asked: Promise<Map<string, string>>;

/** The help of each command, and of each action that has its own. */
function helpTexts(box: Sandbox): Promise<Map<string, string>> {
  const helpOf = async (name: string): Promise<[string, string]> => [
    name,
    await box.must([...name.split(' '), '--help']),
  ];
  return (asked ??= (async () => {
    const own = new Map(await Promise.all(COMMANDS.map(helpOf)));
    const actions = rowsOf(own.get('tapline-profile'), 'Actions:').map(([action]) => `tapline-profile ${action}`);
    return new Map([...own, ...(await Promise.all([...actions, 'tapline-server kernels'].map(helpOf)))]);
  })());
}

testWith('man').for(COMMANDS)('the page of %s has all that its help has, and no warning', async (command, { box }) => {
  const env = { MANWIDTH: '80', LC_ALL: 'C.UTF-8', MANOPT: undefined };
  const { stdout, stderr } = await box.run(['man', '--warnings=w', '-M', join(SHARE, 'man'), command], { env });
  expect(stderr).toBe('');
  const squeezed = (text: string) => text.replace(/\s+/g, '').toLowerCase();
  const helps = [...(await helpTexts(box))].filter(([name]) => name.split(' ')[0] === command);
  const rows = helps.flatMap(([, help]) => [...rowsOf(help, 'Actions:'), ...rowsOf(help, 'Options:')]);
  expect(rows.length).toBeGreaterThan(20);
  expect(rows.filter((row) => !squeezed(stdout).includes(squeezed(row.join(''))))).toEqual([]);
  expect(await box.must(['lexgrog', join(SHARE, `man/man1/${command}.1`)])).toContain(`"${command} - `);
});

const ALL = '\x1b*';
const SHELLS = {
  bash: {
    start: 'bash --noprofile --rcfile start-up -i',
    setUp: `for file in ${SHARE}/bash-completion/completions/*; do . "$file"; done`,
  },
  zsh: {
    start: 'ZDOTDIR=$PWD zsh -d -i',
    setUp: `fpath=(${SHARE}/zsh/site-functions $fpath); autoload compinit; compinit -u -D; bindkey -e
      zle -C all complete-word _generic; bindkey '\\e*' all
      zstyle ':completion:all::::' completer _all_matches _complete; zstyle ':completion:all:*' insert true`,
  },
};

/** Types each line at a prompt, and gives the words that the command would have got. */
async function typed(box: Sandbox, shell: string, lines: string[]): Promise<string[]> {
  const recorders = COMMANDS.map((name) => `${name}() { echo "${name} $*" >>${box.path('typed')}; }`);
  box.write(shell === 'zsh' ? '.zshrc' : 'start-up', [SHELLS[shell].setUp, ...recorders, 'cd files'].join('\n'));
  box.write('files/count.stp', '');
  mkdirSync(box.path('files/common'));
  const env = { TERM: 'xterm', HOME: box.folder, INPUTRC: '/dev/null' };
  const input = [...lines, 'exit', ''].join('\n');
  const screen = await box.must(['script', '-qec', SHELLS[shell].start, '/dev/null'], { env, input });
  expect(screen).not.toMatch(/not found|_arguments:|syntax error|bad array/);
  return box.read('typed').trimEnd().split('\n');
}

describe.each(Object.keys(SHELLS))('%s', (shell) => {
  testWith('script', shell)('completes options, their values, actions and files', async ({ box }) => {
    const completed = {
      'tapline --suppress-t\t': 'tapline --suppress-time-limits',
      'tapline --color=ne\t': 'tapline --color=never',
      'tapline --privilege=stapu\t': 'tapline --privilege=stapusr',
      'tapline -a x8\t': 'tapline -a x86_64',
      'tapline -v cou\t': 'tapline -v count.stp',
      'tapline --color cou\t': 'tapline --color count.stp',
      'tapline -I co\tx': 'tapline -I common/x',
      'tapline --sysroot=co\tx': 'tapline --sysroot=common/x',
      'tapline -T cou\t': 'tapline -T cou',
      'tapline-run --trust-signer cou\t': 'tapline-run --trust-signer count.stp',
      'tapline-server -n one stat\t': 'tapline-server -n one status',
      'tapline-server start -u roo\t': 'tapline-server start -u root',
      'tapline-server kernels rem\t': 'tapline-server kernels remove',
      'tapline-server kernels add --all\t cou\t': 'tapline-server kernels add --all-users count.stp',
      'tapline-profile fl\t': 'tapline-profile flame',
      'tapline-profile record --no-o\t': 'tapline-profile record --no-off-cpu',
      'tapline-profile top --no-o\t': 'tapline-profile top --no-o',
    };
    expect(await typed(box, shell, Object.keys(completed))).toEqual(Object.values(completed));
  });

  testWith('script', shell)('offers the very options that each help lists', async ({ box }) => {
    const helps = [...(await helpTexts(box))];
    const optionsIn = (text: string) => [...new Set(text.match(/(?<=^| )--?\w[\w-]*/g))].sort();
    const offered = await typed(
      box,
      shell,
      helps.map(([name]) => `${name} -${ALL}`),
    );
    const labels = helps.map(([, help]) => rowsOf(help, 'Options:').map(([label]) => label));
    expect(offered.map(optionsIn)).toEqual(labels.map((list) => optionsIn(list.join(' '))));
  });
});
