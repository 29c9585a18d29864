// One uprobe event for many places tells its program a single number. The program then finds its site in a hash map:
//
//   key: u32 the place's offset in its file | u32 that number        value: u32 site

/** Set in a cookie or a patched immediate that is no site, but half of a key. */
export const SHARED_EVENT = 2 ** 30;

export const SITE_TABLE = { keySize: 8, valueSize: 4 } as const;

/** The time that the kernel takes to define places grows with the square of their number. */
export const MOST_SHARED_PLACES = 20_000;
