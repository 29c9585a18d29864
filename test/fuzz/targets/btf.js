// BTF, as a kernel's and as a module's, and as what a script is built for.
import { Btf } from '../../../packages/debuginfo/src/index.ts';
import { BtfWriter } from '../../../packages/debuginfo/test/btf-writer.ts';
import { compileNowAndThen } from '../compiling.js';
import { walkTypes } from '../type-walk.js';
import { unlessRefused } from '../verdict.js';
import { sampleBtf, scriptsIn } from '../workshop.js';

const TYPES = ['node_t', 'struct node', 'enum colour', 'union either', 'two', 'int', 'task_struct'];

/** The kinds that GCC does not write. */
function rareKinds(writer) {
  const narrow = writer.int('int', 4, true, 3);
  const tagged = writer.add('typeTag', 'user', writer.add('forward', 'either', 0, { flag: true }));
  const colour = writer.add('enum64', 'colour', 8, { items: [['RED', 1, 0xffffffff]], flag: true });
  const members = [narrow, tagged, colour, writer.add('float', 'double', 8)].map((type) => ['wide', type, 8 * type]);
  const node = writer.add('struct', 'node', 32, { items: members });
  writer.add('declarationTag', 'kept', node, { extra: [0] });
  const root = writer.add('variable', 'root', writer.add('typedef', 'node_t', node), { extra: [1] });
  writer.add('section', '.data..percpu', 32, { items: [[root, 0, 32]] });
  writer.add('function', 'walk', writer.add('prototype', '', node, { items: [['node', tagged]] }));
  return writer;
}

function askEverything(btf) {
  const names = [...btf.names('function'), ...btf.names('typedef')].slice(0, 30);
  const asked = (name) => [btf.findType(name), btf.findFunction(name)?.type, btf.variableType(name)];
  walkTypes([...TYPES, ...names, 'root'].flatMap((name) => unlessRefused(() => asked(name)) ?? []));
  return [
    btf.constant('RED'),
    btf.enumerator('colour', 'RED'),
    btf.isPerCpu('root'),
    btf.sizeOf('node_t'),
    btf.memberOffset('node', 'real'),
  ];
}

export default function btf(workshop) {
  const kernel = rareKinds(new BtfWriter());
  const base = kernel.bytes();
  const scripts = scriptsIn('kernel.stp');
  function read(bytes) {
    unlessRefused(() => askEverything(new Btf(bytes, new Btf(base))));
    unlessRefused(() => compileNowAndThen(bytes, scripts, { btf: bytes }));
    askEverything(new Btf(bytes));
  }
  return { seeds: [sampleBtf(workshop), base, rareKinds(new BtfWriter(kernel)).bytes()], read };
}
