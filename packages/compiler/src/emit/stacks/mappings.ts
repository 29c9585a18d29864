// Finds the file behind an address in the kernel's own tree of mappings. So tables are by file and not by process,
// and a fork, an exec or a dlopen needs nothing from the runtime unless it brings a file that has never been seen.
//
// No lock can be taken, so the tree may change underfoot. What is found is checked to hold the address.
import { FILE_KEY, FILE_TABLE } from '@tapline/module/image';
import type { Builder } from '../bpf/builder.ts';
import { after, Label, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { findOffset, offsetOf, readKernel } from '../subprograms/structures.ts';
import type { Subprogram } from '../subprograms/subprogram.ts';

const VM_EXEC = 4;
const NANOSECONDS_MASK = 2 ** 30 - 1;

const MAPLE = { nodeSize: 256, typeShift: 3, typeMask: 15, mostLevels: 8 } as const;
const MOST_RED_BLACK_LEVELS = 32;

/** From Linux 6.1. A node's slot i is for the addresses up to its pivot i, and its last slot has no pivot. */
function searchMapleTree(b: Builder, resources: Resources, found: Label): void {
  const { own, copy } = resources.stacks;
  const typeNumber = (name: string): bigint => resources.kernel.btf.enumerator('enum maple_type', name) ?? -1n;
  const descend = (layout: string): void => {
    const [pivots, slots] = [offsetOf(resources, `${layout}.pivot`), offsetOf(resources, `${layout}.slot`)];
    const chosen = new Label();
    const address = b.load(own.address);
    for (let offset = 0; offset <= slots - pivots; offset += 8) {
      b.store(own.node, b.load(after(copy, slots + offset)));
      if (offset < slots - pivots) b.jumpIf(b.load(after(copy, pivots + offset)), 'u>=', address, chosen);
    }
    b.mark(chosen);
  };

  b.store(own.node, readKernel(b, b.load(own.mm), offsetOf(resources, 'mm_struct.mm_mt', 'maple_tree.ma_root')));
  b.repeat(MAPLE.mostLevels, 1, () => {
    b.helper('probe_read_kernel', copy, MAPLE.nodeSize, b.alu(b.load(own.node), '&', -MAPLE.nodeSize));
    const type = b.alu(b.alu(b.load(own.node), '>>>', MAPLE.typeShift), '&', MAPLE.typeMask);
    b.when([type, '!=', typeNumber('maple_arange_64')], () => {
      descend('maple_range_64');
      // A tree of mappings keeps track of gaps, so all its inner nodes are of the other type.
      b.jump(found);
    });
    descend('maple_arange_64');
  });
}

function searchRedBlackTree(b: Builder, resources: Resources, found: Label): void {
  const { own } = resources.stacks;
  const link = offsetOf(resources, 'vm_area_struct.vm_rb');
  const field = (...members: string[]): Register => readKernel(b, b.load(own.node), offsetOf(resources, ...members));
  const goTo = (node: Register): void => b.store(own.node, b.alu(node, '-', link));
  goTo(readKernel(b, b.load(own.mm), offsetOf(resources, 'mm_struct.mm_rb')));
  b.repeat(MOST_RED_BLACK_LEVELS, 1, () => {
    b.jumpIf(b.load(own.node), '==', -link, found);
    b.when(
      [field('vm_area_struct.vm_start'), 'u>', b.load(own.address)],
      () => goTo(field('vm_area_struct.vm_rb', 'rb_node.rb_left')),
      () => {
        b.jumpIf(field('vm_area_struct.vm_end'), 'u>', b.load(own.address), found);
        goTo(field('vm_area_struct.vm_rb', 'rb_node.rb_right'));
      },
    );
  });
}

/** An inode's time of change has been stored in three ways. */
function changeTimeOffsets(resources: Resources): [seconds: number, nanoseconds: number] {
  const whole = findOffset(resources, 'inode.i_ctime') ?? findOffset(resources, 'inode.__i_ctime');
  if (whole !== undefined) return [whole, whole + offsetOf(resources, 'timespec64.tv_nsec')];
  return [offsetOf(resources, 'inode.i_ctime_sec'), offsetOf(resources, 'inode.i_ctime_nsec')];
}

function noteFileKey(b: Builder, resources: Resources, inode: Register): void {
  const { file } = resources.stacks.walk;
  const [seconds, nanoseconds] = changeTimeOffsets(resources);
  b.store(after(file, FILE_KEY.inode), readKernel(b, inode, offsetOf(resources, 'inode.i_ino'), 4), 4);
  b.store(after(file, FILE_KEY.size), readKernel(b, inode, offsetOf(resources, 'inode.i_size'), 4), 4);
  b.store(after(file, FILE_KEY.changedSeconds), readKernel(b, inode, seconds, 4), 4);
  const fraction = b.alu(readKernel(b, inode, nanoseconds, 4), '&', NANOSECONDS_MASK);
  b.store(after(file, FILE_KEY.changedNanoseconds), fraction, 4);
}

export const CODE = { none: 0, known: 1, awaitsTable: 2 } as const;

export const MAPPING_SUBPROGRAMS = {
  /** Gives the `vm_area_struct` that holds an address, or 0. */
  find_mapping: {
    parameters: 1,
    write(b, resources, address) {
      const { own } = resources.stacks;
      const found = new Label();
      b.store(own.address, address);
      const search = findOffset(resources, 'mm_struct.mm_rb') === undefined ? searchMapleTree : searchRedBlackTree;
      search(b, resources, found);
      b.mark(found);
      const field = (name: string): Register =>
        readKernel(b, b.load(own.node), offsetOf(resources, `vm_area_struct.${name}`));
      b.store(own.codeStart, field('vm_start'));
      b.store(own.codeEnd, field('vm_end'));
      b.when([b.load(own.address), 'u<', b.load(own.codeStart)], () => b.exit(0));
      b.when([b.load(own.address), 'u<', b.load(own.codeEnd)], () => b.exit(b.load(own.node)));
    },
  },

  /** Takes what `find_mapping` gave, notes its table, and gives one of `CODE`. */
  enter_mapping: {
    parameters: 1,
    write(b, resources, mapping) {
      const { own, walk, tables } = resources.stacks;
      const field = (name: string): Register => readKernel(b, mapping, offsetOf(resources, `vm_area_struct.${name}`));
      b.when([b.alu(field('vm_flags'), '&', VM_EXEC), '==', 0], () => b.exit(CODE.none));
      b.store(own.buckets, 0);
      const file = field('vm_file');
      b.when(
        [file, '!=', 0],
        () => {
          noteFileKey(b, resources, readKernel(b, file, offsetOf(resources, 'file.f_inode')));
          b.store(own.codeShift, field('vm_pgoff'));
        },
        () => {
          const vdso = readKernel(b, b.load(own.mm), offsetOf(resources, 'mm_struct.context', 'mm_context_t.vdso'));
          b.when([vdso, '!=', b.load(own.codeStart)], () => b.exit(CODE.known));
          for (const offset of [0, 8]) b.store(after(walk.file, offset), 0);
          b.store(own.codeShift, 0);
        },
      );
      const table = b.helper('map_lookup_elem', { map: tables.files }, walk.file);
      b.when([table, '==', 0], () => b.exit(CODE.awaitsTable));
      const offset = b.alu(b.load(own.codeShift), '*', b.load({ base: table, offset: FILE_TABLE.pageSize }, 4));
      b.store(own.codeShift, b.alu(offset, '-', b.load(own.codeStart)));
      b.store(own.table, b.load({ base: table, offset: FILE_TABLE.start }, 4));
      b.store(own.firstBucket, b.load({ base: table, offset: FILE_TABLE.firstBucket }, 4));
      b.store(own.buckets, b.load({ base: table, offset: FILE_TABLE.buckets }, 4));
      b.exit(CODE.known);
    },
  },
} satisfies Record<string, Subprogram>;
