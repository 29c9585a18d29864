// The targets. Each has its code in targets/NAME.js. Coverage guides the search and is counted in `sources` alone.
const under = (name, ...paths) => paths.map((path) => `packages/${name}/src/${path}`);

/** `longest` bounds an input, in bytes. */
export const TARGETS = {
  script: { sources: under('compiler', ''), longest: 4096 },
  btf: { sources: under('debuginfo', 'btf/', 'types/'), longest: 8192 },
  elf: { sources: under('debuginfo', 'elf/'), longest: 16384 },
  dwarf: { sources: under('debuginfo', 'dwarf/', 'types/'), longest: 16384 },
  unwind: { sources: under('debuginfo', 'unwind/', 'dwarf/frames.ts'), longest: 8192 },
  instructions: { sources: under('debuginfo', 'code/x86', 'code/arm64'), longest: 64 },
  manifest: { sources: under('module', 'archive/', 'json.ts'), longest: 16384 },
  ir: {
    sources: [
      ...under('module', 'archive/part.ts', 'soundness/', 'shape.ts'),
      ...under('runtime', 'interpreter/', 'format/'),
    ],
    longest: 16384,
  },
  configuration: {
    sources: [
      ...under('module', 'cli/parse.ts', 'cli/values.ts'),
      ...under('compiler', 'syntax/decode.ts'),
      ...under('server', 'manage/assignments.ts', 'manage/configuration.ts', 'manage/server-options.ts'),
      ...under('client', 'rc-file.ts', 'words.ts', 'options/', 'remote/hosts.ts', 'remote/address.ts'),
    ],
    longest: 2048,
  },
  protocol: {
    sources: [...under('module', 'shape.ts'), ...under('runtime', 'protocol/', 'metrics/exposition.ts')],
    longest: 4096,
  },
  recording: { sources: under('profile', 'recording/', 'views/paths.ts'), longest: 4096 },
  demangle: { sources: under('debuginfo', 'demangle/'), longest: 1024 },
};
