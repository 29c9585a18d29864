export { Btf, type BtfFunction } from './btf/btf.ts';
export { findMember, namedMembers, plainType, sizeOfType, typeName } from './types/inspect.ts';
export type {
  ArrayType,
  CType,
  Enumerator,
  EnumType,
  FloatType,
  FunctionType,
  IntegerType,
  Member,
  Parameter,
  PlainType,
  PointerType,
  QualifiedType,
  RecordType,
  TaggedType,
  TypedefType,
  TypeSource,
  VoidType,
} from './types/model.ts';
export { POINTER_SIZE, VOID } from './types/model.ts';
