// How attribute values are stored.
import type { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { FORM } from './constants.ts';
import { readOffset } from './extent.ts';

/**
 * Reads past a value, and gives the number that it starts with: a constant, an offset, an index, or the length of a
 * block, whose bytes then end at the cursor.
 */
export function readForm(cursor: Cursor, form: number, offsetSize: number): number {
  switch (form) {
    case FORM.data1:
    case FORM.ref1:
    case FORM.flag:
    case FORM.strx1:
    case FORM.addrx1:
      return cursor.u8();
    case FORM.data2:
    case FORM.ref2:
    case FORM.strx2:
    case FORM.addrx2:
      return cursor.u16();
    case FORM.strx3:
    case FORM.addrx3:
      return cursor.u16() + cursor.u8() * 0x10000;
    case FORM.data4:
    case FORM.ref4:
    case FORM.refSup4:
    case FORM.strx4:
    case FORM.addrx4:
      return cursor.u32();
    case FORM.addr:
      return cursor.address();
    case FORM.data8:
    case FORM.ref8:
    case FORM.refSig8:
    case FORM.refSup8:
      return cursor.u64();
    case FORM.strp:
    case FORM.lineStrp:
    case FORM.strpSup:
    case FORM.refAddr:
    case FORM.secOffset:
    case FORM.gnuRefAlt:
    case FORM.gnuStrpAlt:
      return readOffset(cursor, offsetSize);
    case FORM.udata:
    case FORM.refUdata:
    case FORM.strx:
    case FORM.addrx:
    case FORM.loclistx:
    case FORM.rnglistx:
      return cursor.uleb();
    case FORM.sdata:
      return cursor.sleb();
    case FORM.flagPresent:
    case FORM.implicitConst:
      return 1;
    case FORM.string:
      return cursor.string().length;
    case FORM.data16:
      return skipBlock(cursor, 16);
    case FORM.block1:
      return skipBlock(cursor, cursor.u8());
    case FORM.block2:
      return skipBlock(cursor, cursor.u16());
    case FORM.block4:
      return skipBlock(cursor, cursor.u32());
    case FORM.block:
    case FORM.exprloc:
      return skipBlock(cursor, cursor.uleb());
    default:
      throw malformed('DWARF', `a value has the unknown form 0x${form.toString(16)}`);
  }
}

function skipBlock(cursor: Cursor, length: number): number {
  cursor.skip(length);
  return length;
}

export const isBlock = (form: number): boolean =>
  form === FORM.exprloc ||
  form === FORM.block ||
  form === FORM.block1 ||
  form === FORM.block2 ||
  form === FORM.block4 ||
  form === FORM.data16;

export const isAddressIndex = (form: number): boolean =>
  form === FORM.addrx || (form >= FORM.addrx1 && form <= FORM.addrx4);

export const isStringIndex = (form: number): boolean =>
  form === FORM.strx || (form >= FORM.strx1 && form <= FORM.strx4);
