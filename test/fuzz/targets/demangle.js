// The names of C++ and Rust.
import { readFileSync } from 'node:fs';
import { TaplineError } from '../../../packages/base/src/errors.ts';
import { demangle } from '../../../packages/debuginfo/src/demangle/index.ts';
import { made } from '../workshop.js';

export default function names(workshop) {
  const listed = made(workshop, 'names', 'g++ -c classes.cc; nm classes.o >names');
  const symbols = `${listed} ${readFileSync('packages/debuginfo/test/rust-symbols.txt')}`.match(/\b_[ZR]\S+/g);
  function read(bytes) {
    const symbol = bytes.toString('latin1');
    if (demangle(symbol) === symbol) throw new TaplineError('refused', 'it is left as it is');
  }
  return { seeds: symbols.map((symbol) => Buffer.from(symbol)), read };
}
