/** A linker keeps the description of what it drops, and gives it the address 0, or one next to that. */
export const isDropped = (address: number): boolean => Math.abs(address) <= 2;
