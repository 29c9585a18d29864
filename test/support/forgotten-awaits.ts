// Mistakes that the linter must catch. Nothing runs this. A directive that silences nothing is an error, so
// `npm run lint` fails if one of them goes unnoticed.
import { expect } from 'vitest';
import { printed, test, until } from './index.ts';

function untyped(box) {
  // eslint-disable-next-line tapline/forgotten-await
  box.must(['true']);
}

test('forgets', async ({ box }) => {
  untyped(box);
  // eslint-disable-next-line @typescript-eslint/no-floating-promises
  box.must(['true']);
  // eslint-disable-next-line @typescript-eslint/no-floating-promises
  until(() => true);
  // eslint-disable-next-line @typescript-eslint/no-floating-promises
  expect(box.must(['false'])).rejects.toThrow();
  // eslint-disable-next-line tapline/forgotten-await
  expect(box.tapline('-V')).not.toEqual(printed(''));
  // eslint-disable-next-line @typescript-eslint/no-misused-promises
  if (box.must(['true'])) return;
});
