/** Its later passes take long enough for something to happen during them. It prints `mark`. */
export function slowScript(mark: number, handlers: number): string {
  const handler = (_, n) =>
    `probe syscall.write { if (pid() == target() && fd == ${1000 + n}) sizes[execname(), ${n}] <<< count }`;
  return `global sizes probe begin { println(${mark}) exit() }\n${Array.from({ length: handlers }, handler).join('\n')}`;
}
