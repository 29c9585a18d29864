// C types, the same whether BTF or DWARF described them. A reader decodes a type's parts when they are first read,
// and gives the same object for the same type. Sizes are in bytes.

export interface VoidType {
  readonly kind: 'void';
}

export interface IntegerType {
  readonly kind: 'integer';
  readonly name: string;
  readonly size: number;
  readonly signed: boolean;
}

export interface FloatType {
  readonly kind: 'float';
  readonly name: string;
  readonly size: number;
}

/** C++ references are pointers too. */
export interface PointerType {
  readonly kind: 'pointer';
  readonly target: CType;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly element: CType;
  /** 0 when the length is open. */
  readonly count: number;
}

export interface Member {
  /** "" for an anonymous struct or union, a base class, or padding. */
  readonly name: string;
  readonly type: CType;
  readonly bitOffset: number;
  /** Only a bit field has it. */
  readonly bitSize?: number;
}

export interface RecordType {
  readonly kind: 'struct' | 'union';
  /** "" if it has no tag. */
  readonly name: string;
  /** Undefined for a type that is declared and not defined. */
  readonly size: number | undefined;
  readonly members: readonly Member[];
}

export interface Enumerator {
  readonly name: string;
  readonly value: bigint;
}

export interface EnumType {
  readonly kind: 'enum';
  readonly name: string;
  readonly size: number;
  readonly signed: boolean;
  readonly enumerators: readonly Enumerator[];
}

export interface TypedefType {
  readonly kind: 'typedef';
  readonly name: string;
  readonly target: CType;
}

export interface QualifiedType {
  readonly kind: 'qualified';
  readonly qualifier: 'const' | 'volatile' | 'restrict' | '_Atomic';
  readonly target: CType;
}

/** An annotation such as the kernel's `__user`, whose tag is "user". */
export interface TaggedType {
  readonly kind: 'tagged';
  readonly tag: string;
  readonly target: CType;
}

export interface Parameter {
  /** "" if it has none. */
  readonly name: string;
  readonly type: CType;
}

export interface FunctionType {
  readonly kind: 'function';
  readonly returns: CType;
  readonly parameters: readonly Parameter[];
  readonly variadic: boolean;
}

/** What is left of a type without its typedefs, qualifiers and tags. */
export type PlainType =
  VoidType | IntegerType | FloatType | PointerType | ArrayType | RecordType | EnumType | FunctionType;

export type CType = PlainType | TypedefType | QualifiedType | TaggedType;

/** Where types are looked up by name. */
export interface TypeSource {
  /**
   * Takes `struct NAME`, `union NAME`, `enum NAME` or a bare name, which may be a typedef, a base type or any tag.
   * A definition is preferred to a declaration.
   */
  findType(name: string): CType | undefined;
  /** A struct that it gives with no definition has none here, and one of the same name is another type. */
  readonly completesDeclarations?: boolean;
}

/** A type that is made from another, which is decoded only when it is read. */
export const referring = <const T extends object>(fields: T, target: () => CType): T & { readonly target: CType } => ({
  ...fields,
  get target() {
    return target();
  },
});

export const VOID: VoidType = { kind: 'void' };

export const POINTER_SIZE = 8;
