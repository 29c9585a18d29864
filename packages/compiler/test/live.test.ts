import { expect, test } from 'vitest';
import { build, messages } from './compiling.ts';

test.each([
  ['probe procfs("../x").read { $value = "" }', /must stay inside the run's folder.*relative path/],
  ['probe procfs("/x").read { $value = "" }', /must stay inside/],
  ['probe procfs.umask(01000).read { $value = "" }', /'umask' must be from 0 to 0777/],
  ['probe procfs.read.maxsize(0) { $value = "" }', /'maxsize' must be 1 or more/],
  ['probe procfs.write { $value = "" }', /only in a '.read' probe.*copy it/],
  ['probe procfs.read { $value++ }', /'\$value' is a string.*'\.='/],
  ['probe procfs.read { $value = 1 }', /type mismatch/],
  ['probe procfs.write { println($value->x) }', /not a pointer/],
  ['probe begin { println($value) }', /there is no '\$value'/],
])('%s is refused', (script, message) => {
  expect(messages(script).join('\n')).toMatch(message);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9])('the Prometheus macros take arrays of %i keys, of any types', (count) => {
  const times = (text) => Array(count).fill(text).join(', ');
  const [labels, maps] = [times('"label"'), times('sprint')];
  const script = `global longs, strings
    probe begin { longs[${times('1')}] = 1; strings[${times('"a"')}] = 1 }
    probe prometheus {
      @prometheus_dump_array${count}(longs, "a", ${labels})
      @prometheus_dump_array${count}_unquoted(strings, "b", ${labels})
      @prometheus_dump_array${count}_map(strings, "c", ${labels}, sprint, ${maps})
      @prometheus_dump_array${count}_map_unquoted(longs, "d", ${labels}, sprint, ${maps})
    }`;
  expect(messages(script)).toEqual([]);
});

test.each([
  'probe begin { json_set_prefix("a") }',
  'probe begin { json_add_string_metric("a", "") }',
  'probe json_data { @json_output_data_start @json_output_data_end }',
  'probe procfs.read { $value = "" } probe input.line { print(line); switch_file() }',
])('an unprivileged user can build %s', (script) => {
  const { outcome, diagnostics } = build(script, { privilege: 'stapusr' });
  expect(diagnostics).toEqual([]);
  expect(outcome).toBe('module');
});
