/** Bounds on what a script may ask of the parser. They also keep the recursion of every later pass within the stack. */
export const SYNTAX_LIMITS = {
  /** Of one file, in bytes. */
  fileSize: 4 * 1024 * 1024,
  /** Of statements and expressions. Each link of a chain such as `a + b + c` or `else if` is a level. */
  nesting: 500,
  /** Macros inside macros, or inside their arguments. */
  macroDepth: 100,
  /** The tokens that macros, or script arguments, may add to one file. */
  expandedTokens: 1_000_000,
  /** The probe points that the braces in one file may stand for. */
  bracedProbePoints: 50_000,
  /** The components of one probe point. */
  probeComponents: 32,
  /** The name of one component, or its string, in bytes. It is compared with every name that a target has. */
  componentLength: 4096,
  arrayKeys: 9,
  arraySize: 2 ** 31 - 1,
} as const;
