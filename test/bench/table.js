// Shows the lines that rows give: { what, ours, peer, ratio, target, isMet }. Only the first two are always there.

const HEADINGS = ['What', 'Tapline', 'Peer', 'Ratio', 'Target', 'Met'];

function cells({ what, ours, peer = '', ratio = '', target = '', isMet }) {
  return [what, ours, peer, ratio, target, isMet === undefined ? '' : isMet ? 'yes' : 'no'];
}

export function plainLine(line) {
  const [what, ...rest] = cells(line);
  const facts = rest.map((cell, index) => cell && `${HEADINGS[index + 1]}: ${cell}`).filter(Boolean);
  return `${what.replaceAll('`', '')}\n    ${facts.join('; ')}`;
}

export function markdownTable(lines) {
  const rows = [HEADINGS, ...lines.map(cells)];
  const widths = HEADINGS.map((_, index) => Math.max(...rows.map((row) => row[index].length)));
  rows.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  return rows.map((row) => `| ${row.map((cell, index) => cell.padEnd(widths[index])).join(' | ')} |`).join('\n');
}
